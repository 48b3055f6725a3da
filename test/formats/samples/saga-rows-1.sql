CREATE TABLE tandem_saga (
  id VARCHAR(36) NOT NULL,
  service VARCHAR(128) NOT NULL,
  name VARCHAR(128) NOT NULL,
  version VARCHAR(32) NOT NULL,
  business_key VARCHAR(255),
  nonce VARCHAR(36) NOT NULL,
  priority INT NOT NULL,
  status VARCHAR(16) NOT NULL,
  direction VARCHAR(16) NOT NULL,
  outline TEXT,
  input TEXT,
  output TEXT,
  reason TEXT,
  blockage TEXT,
  started_at BIGINT NOT NULL,
  updated_at BIGINT NOT NULL,
  due_at BIGINT,
  lease VARCHAR(36),
  PRIMARY KEY (id)
);
INSERT INTO tandem_saga VALUES ('e27074c68d7ebf945a9e32fc35bf6031', 'shop', 'order', '1', 'order-7', '5a08496a-8b4a-457f-88c1-d21f9ed00580', 2, 'stuck', 'forward', '{"version":1,"value":[{"name":"reserve","type":"step","compensated":true,"loop":null,"next":[{"to":"charge"}]},{"name":"charge","type":"step","compensated":false,"loop":null,"next":[]}],"types":[["undefined","value",0,"loop"],["undefined","value",1,"loop"]]}', '{"version":1,"value":{"id":"7"},"types":[["bigint","value","id"]]}', NULL, NULL, '{"version":1,"value":{"reason":"charge: RangeError: no funds","compensating":false,"ordinals":[3]}}', 1797872148844, 1797872149336, NULL, NULL);
CREATE TABLE tandem_saga_step (
  saga_id VARCHAR(36) NOT NULL,
  ordinal INT NOT NULL,
  name TEXT NOT NULL,
  node TEXT NOT NULL,
  kind VARCHAR(16) NOT NULL,
  status VARCHAR(16) NOT NULL,
  attempts INT NOT NULL,
  input TEXT,
  output TEXT,
  error TEXT,
  tally TEXT,
  in_doubt SMALLINT NOT NULL,
  started_at BIGINT NOT NULL,
  updated_at BIGINT NOT NULL,
  PRIMARY KEY (saga_id, ordinal)
);
INSERT INTO tandem_saga_step VALUES ('e27074c68d7ebf945a9e32fc35bf6031', 1, 'reserve', 'reserve', 'step', 'succeeded', 1, '{"version":1,"value":{"input":{"id":"7"},"results":{}},"types":[["bigint","value","input","id"]]}', '{"version":1,"value":5,"types":[["date","value"]]}', NULL, '{"version":1,"value":{"retries":[],"interruptions":0}}', 0, 1797872149094, 1797872149156);
INSERT INTO tandem_saga_step VALUES ('e27074c68d7ebf945a9e32fc35bf6031', 2, 'charge/when', 'charge', 'decision', 'succeeded', 1, NULL, '{"version":1,"value":true}', NULL, NULL, 0, 1797872149215, 1797872149215);
INSERT INTO tandem_saga_step VALUES ('e27074c68d7ebf945a9e32fc35bf6031', 3, 'charge', 'charge', 'step', 'unknown', 1, '{"version":1,"value":{"input":{"id":"7"},"results":{"reserve":5}},"types":[["bigint","value","input","id"],["date","value","results","reserve"]]}', NULL, '{"version":1,"value":{"message":"RangeError: no funds","classes":["RangeError"],"code":null,"network":false},"types":[["undefined","value","code"]]}', '{"version":1,"value":{"retries":[],"interruptions":0}}', 1, 1797872149255, 1797872149305);
