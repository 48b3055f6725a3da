package peer;

import interop.Who;

public class JavaWho implements Who {
  @Override
  public String who(String key) {
    return System.getProperty("dubbo.application.name");
  }
}
