/**
 * UTF-8 held in a string, one character a byte. ASCII text is already that. A single arrow would otherwise
 * make the runtime store all output in two bytes a character and convert it back, at twice the cost.
 */
export type Encoded = string & { readonly isEncoded: true };

const NOT_ASCII = /[\u0080-\uffff]/;

export function encoded(text: string): Encoded {
  return (NOT_ASCII.test(text) ? Buffer.from(text).toString('latin1') : text) as Encoded;
}
