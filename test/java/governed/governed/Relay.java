package governed;

import interop.Who;
import java.util.List;
import java.util.stream.Collectors;
import peer.Peer;

public class Relay implements Who {
  /** Passes the call on to the reference with this id. */
  @Override
  public String who(String reference) {
    return Peer.<Who>client(reference).who("");
  }

  /** Who answers each key. */
  public static List<String> ask(String reference, List<String> keys) {
    Who client = Peer.client(reference);
    return keys.stream().map(client::who).collect(Collectors.toList());
  }
}
