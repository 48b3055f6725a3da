CREATE TABLE tandem_job_run (
  id VARCHAR(36) NOT NULL,
  service VARCHAR(128) NOT NULL,
  name VARCHAR(128) NOT NULL,
  ordinal INT NOT NULL,
  mode VARCHAR(16) NOT NULL,
  plan TEXT NOT NULL,
  status VARCHAR(16) NOT NULL,
  cancel_asked SMALLINT NOT NULL DEFAULT 0,
  failures INT NOT NULL DEFAULT 0,
  reason TEXT,
  saga_id VARCHAR(36),
  started_at BIGINT NOT NULL,
  updated_at BIGINT NOT NULL,
  due_at BIGINT,
  lease VARCHAR(36),
  PRIMARY KEY (id)
);
INSERT INTO tandem_job_run VALUES ('eeb1b8194c66ed4b-1', 'shop', 'copy', 1, 'incremental', '{"version":1,"value":{}}', 'succeeded', 0, 0, NULL, NULL, 1797872149555, 1797872150049, NULL, NULL);
CREATE TABLE tandem_job_checkpoint (
  run_id VARCHAR(36) NOT NULL,
  source VARCHAR(128) NOT NULL,
  began_after TEXT,
  reached TEXT,
  pending TEXT,
  read_count BIGINT NOT NULL DEFAULT 0,
  loaded_count BIGINT NOT NULL DEFAULT 0,
  rejected_count BIGINT NOT NULL DEFAULT 0,
  expected_count BIGINT,
  PRIMARY KEY (run_id, source)
);
INSERT INTO tandem_job_checkpoint VALUES ('eeb1b8194c66ed4b-1', 'orders', NULL, '{"version":1,"value":"3","types":[["bigint","value"]]}', NULL, 3, 2, 1, NULL);
CREATE TABLE tandem_job_rejected (
  id VARCHAR(36) NOT NULL,
  service VARCHAR(128) NOT NULL,
  name VARCHAR(128) NOT NULL,
  run_id VARCHAR(36) NOT NULL,
  source VARCHAR(128) NOT NULL,
  source_offset TEXT NOT NULL,
  record TEXT NOT NULL,
  reason TEXT NOT NULL,
  rejected_at BIGINT NOT NULL,
  PRIMARY KEY (id)
);
INSERT INTO tandem_job_rejected VALUES ('813159ea0da1658b31f15c4f6d329b4a', 'shop', 'copy', 'eeb1b8194c66ed4b-1', 'orders', '{"version":1,"value":"2","types":[["bigint","value"]]}', '{"version":1,"value":"2","types":[["bigint","value"]]}', 'no customer', 1797872149791);
