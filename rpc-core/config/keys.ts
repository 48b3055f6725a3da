/** What a value must look like. A list names the words allowed. */
export type Kind = 'text' | 'integer' | 'port' | 'flag' | readonly string[];

/** The keys of one kind of section, such as a registry's. */
export interface Schema {
  readonly settings: Readonly<Record<string, Kind>>;
  /** Keys that tune a JVM and mean nothing here. They pass in silence, so that Java's settings can be pasted in. */
  readonly javaOnly: readonly string[];
}

/** The settings whose URL parameter has another name. Either name may be used as the key. */
export const parameterNames: Readonly<Record<string, string>> = {
  tag: 'dubbo.tag',
  'prefer-serialization': 'prefer.serialization',
  'heartbeat-timeout': 'heartbeat.timeout',
  'connect-timeout': 'connect.timeout',
  'qos-enable': 'qos.enable',
  'qos-host': 'qos.host',
  'qos-port': 'qos.port',
  'qos-accept-foreign-ip': 'qos.accept.foreign.ip',
  'service-discovery.migration': 'migration.step',
  'registry-ids': 'registry',
  'protocol-ids': 'protocol',
};

/** Keys that switch on in Java what Tandem does not do. Someone may rely on them, so each gets a warning. */
export const unsupported = words(
  'filter listener layer router validation cache auth accesslog callbacks onconnect ondisconnect local',
);

function words(text: string): string[] {
  return text.split(' ');
}

function all(kind: Kind, names: string): Record<string, Kind> {
  return Object.fromEntries(words(names).map((name) => [name, kind]));
}

function schema(javaOnly: string, ...settings: Record<string, Kind>[]): Schema {
  return { settings: Object.assign({}, ...settings) as Record<string, Kind>, javaOnly: words(`id ${javaOnly}`) };
}

const registerMode = { 'register-mode': ['all', 'interface', 'instance'] };
const threads = 'threadpool threadname corethreads threads iothreads alive queues';
const transport =
  `${threads} codec charset buffer transporter exchanger dispatcher networker server client telnet prompt status ` +
  'keep-alive optimizer extension triple ext-protocol preferred-protocol json-check-level';

const method = schema(
  'async sent reliable deprecated stat retry',
  all('integer', 'timeout retries forks actives executes'),
  all('flag', 'sticky return'),
  all('text', 'cluster loadbalance merger mock'),
);

const eitherSide = {
  ...method.settings,
  ...all('text', 'version group registry-ids protocol-ids tag owner stub'),
  ...all('flag', 'register default enable-timeout-countdown'),
  scope: ['local', 'remote', 'none'],
};
const eitherSideInJava = 'async sent proxy connections interface generic singleton monitor';

const wire = {
  ...all('text', 'host serialization prefer-serialization contextpath'),
  ...all('integer', 'payload heartbeat heartbeat-timeout accepts'),
  port: 'port',
} as const;

const provider = schema(
  `${eitherSideInJava} ${transport} document wait export-async export-background export-thread-num use-java-package-as-path executor`,
  eitherSide,
  wire,
  all('integer', 'weight warmup delay'),
  all('flag', 'dynamic deprecated export'),
  all('text', 'token path provider'),
);

const consumer = schema(
  `${eitherSideInJava} ${threads} client shareconnections init lazy reconnect injvm refer-async refer-background ` +
    'refer-thread-num url-merge-processor mesh-enable provider-port provider-namespace',
  eitherSide,
  all('integer', 'payload heartbeat heartbeat-timeout connect-timeout failbacktasks'),
  all('flag', 'check ssl-enabled'),
  all('text', 'url consumer provided-by'),
);

const centre = {
  ...all('text', 'address protocol username password group namespace'),
  port: 'port',
  timeout: 'integer',
  check: 'flag',
} as const;

export const schemas = {
  method,
  provider,
  consumer,
  application: schema(
    'compiler logger dump-directory dump-enable architecture hostname qos-check ' +
      'qos-accept-foreign-ip-whitelist qos-anonymous-access-permission-level qos-anonymous-allow-commands ' +
      'serialize-check-status check-serializable auto-trust-serialize-class trust-serialize-class-level protocol ' +
      'enable-file-cache executor-management-mode metadata-service-port metadata-service-protocol default ' +
      'register-consumer enable-empty-protection liveness-probe readiness-probe startup-probe mapping-retry-interval',
    all('text', 'name version owner organization environment qos-host registry-ids'),
    all('text', 'service-discovery.migration'),
    { ...registerMode, 'metadata-type': ['local', 'remote'], shutwait: 'integer' },
    { 'qos-enable': 'flag', 'qos-accept-foreign-ip': 'flag', 'qos-port': 'port' },
  ),
  module: schema('background default refer-async export-async', all('text', 'name version owner organization')),
  protocol: schema(transport, wire, { name: 'text' }, all('flag', 'ssl-enabled register default')),
  registry: schema(
    'transporter server client cluster version wait accepts enable-empty-protection secure',
    centre,
    registerMode,
    all('flag', 'register subscribe simplified dynamic preferred default use-as-config-center use-as-metadata-center'),
    all('text', 'zone file extra-keys subscribed-services'),
    all('integer', 'weight session'),
  ),
  'config-center': schema(
    'cluster include-spring-env default',
    centre,
    all('text', 'config-file app-config-file rule-group'),
    { 'highest-priority': 'flag' },
  ),
  'metadata-report': schema(
    'cluster retry-times retry-period cycle-report sync-report file registry default',
    centre,
    all('flag', 'report-metadata report-definition report-consumer-definition'),
  ),
  ssl: schema(
    '',
    ...['server', 'client'].map((side) =>
      all(
        'text',
        `${side}-key-cert-chain-path ${side}-private-key-path ${side}-key-password ${side}-trust-cert-collection-path`,
      ),
    ),
  ),
} satisfies Record<string, Schema>;

/** The sections of which there may be several, each under an id. */
export const plurals = {
  registry: 'registries',
  protocol: 'protocols',
  provider: 'providers',
  consumer: 'consumers',
} as const;

/** Keys below `dubbo.`, or whole families of them, that belong to no section. */
export const looseKeys = words(
  'properties.file service.shutdown.wait network.interface.preferred network.interface.ignored labels env.keys ' +
    'ip-to-bind port-to-bind ip-to-registry port-to-registry ' +
    'scan enabled config cloud monitor metrics tracing rpc security resolve migration json-framework shutdownHook',
);
