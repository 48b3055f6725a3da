package shop;

import org.apache.seata.rm.tcc.api.BusinessActionContext;
import org.apache.seata.rm.tcc.api.BusinessActionContextParameter;
import org.apache.seata.rm.tcc.api.LocalTCC;
import org.apache.seata.rm.tcc.api.TwoPhaseBusinessAction;

@LocalTCC
public class Holds {
  @TwoPhaseBusinessAction(name = "java-hold", commitMethod = "confirm", rollbackMethod = "cancel")
  public void hold(
      BusinessActionContext action,
      @BusinessActionContextParameter("database") String database,
      @BusinessActionContextParameter("id") String id) {
    JavaShop.run(database, "INSERT INTO holds VALUES ('" + id + "', 'tried')");
  }

  public boolean confirm(BusinessActionContext action) {
    return settle(action, "confirmed");
  }

  public boolean cancel(BusinessActionContext action) {
    return settle(action, "cancelled");
  }

  private static boolean settle(BusinessActionContext action, String state) {
    String sql = "UPDATE holds SET state = '" + state + "' WHERE id = '" + action.getActionContext("id") + "'";
    return JavaShop.run((String) action.getActionContext("database"), sql) == 1;
  }
}
