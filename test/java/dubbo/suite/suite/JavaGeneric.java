package suite;

import org.apache.dubbo.rpc.service.GenericService;

/** A provider with no interface: it answers with what it was asked. */
public class JavaGeneric implements GenericService {
  @Override
  public Object $invoke(String method, String[] types, Object[] args) {
    return method + " " + String.join(",", types) + " " + args[0];
  }
}
