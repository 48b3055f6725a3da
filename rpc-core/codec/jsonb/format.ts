import { ValueError } from '../serialization.js';

/** The first byte of each JSONB value. Those that are missing here hold a small number or a length. */
export const Tag = {
  int: 0x48,
  shortLatin1: 0x49,
  latin1: 0x79,
  utf8: 0x7a,
  utf16: 0x7b,
  utf16le: 0x7c,
  utf16be: 0x7d,
  gb18030: 0x7e,
  symbol: 0x7f,
  char: 0x90,
  binary: 0x91,
  typed: 0x92,
  reference: 0x93,
  shortArray: 0x94,
  array: 0xa4,
  end: 0xa5,
  object: 0xa6,
  localTime: 0xa7,
  localDateTime: 0xa8,
  localDate: 0xa9,
  zoned: 0xaa,
  millis: 0xab,
  seconds: 0xac,
  minutes: 0xad,
  instant: 0xae,
  null: 0xaf,
  false: 0xb0,
  true: 0xb1,
  doubleZero: 0xb2,
  doubleOne: 0xb3,
  wholeDouble: 0xb4,
  double: 0xb5,
  wholeFloat: 0xb6,
  float: 0xb7,
  wholeDecimal: 0xb8,
  decimal: 0xb9,
  smallBigInteger: 0xba,
  bigInteger: 0xbb,
  short: 0xbc,
  byte: 0xbd,
  long: 0xbe,
  longAsInt: 0xbf,
} as const;

/** For what Hessian carries exactly, and fastjson2 does not. */
export function unsupported(what: string): ValueError {
  return new ValueError(`fastjson2 does not carry ${what}; give the Java provider prefer-serialization=hessian2`);
}
