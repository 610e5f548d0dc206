// eslint-disable-next-line no-control-regex
const NOT_XML = /[\0-\x08\v\f\x0e-\x1f\ufffe\uffff\p{Cs}]/u;

/** Says which character of the text XML cannot hold, if there is one. */
export function unfitForXml(text: string): string | undefined {
  const code = NOT_XML.exec(text)?.[0].charCodeAt(0);
  return code === undefined
    ? undefined
    : `the character U+${code.toString(16).toUpperCase().padStart(4, '0')}, which XML cannot hold`;
}
