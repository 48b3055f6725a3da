// Values as JSON, for the command line and the gateway.

export { fromJson, fromJsonAnswer, fromText } from './json/from-json.js';
export { JsonNumber, parseJson } from './json/parse.js';
export { hasScalarKeys, toJson } from './json/to-json.js';
