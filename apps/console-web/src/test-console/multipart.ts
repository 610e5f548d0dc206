import { binaryBody, bytesOf, type Body } from '../code/bytes';

export interface Message extends Body {
  readonly headers: Record<string, string>;
}

/** The message as the root of a multipart/related whose other parts are the files, each with its name as its Content-ID. */
export async function withAttachments(message: Message, files: readonly File[]): Promise<Message> {
  if (files.length === 0) return message;
  const boundary = `part-${crypto.getRandomValues(new BigUint64Array(2)).join('')}`;
  const isType = ([name]: [string, string]): boolean => name.toLowerCase() === 'content-type';
  const headers = Object.entries(message.headers);
  const rootType = headers.find(isType)?.[1] ?? 'text/xml; charset=utf-8';
  const part = (type: string, id: string, content: BlobPart): BlobPart[] => [
    `--${boundary}\r\nContent-Type: ${type}\r\nContent-ID: <${id}>\r\n\r\n`,
    content,
    '\r\n',
  ];
  const whole = new Blob([
    ...part(rootType, 'root', bytesOf(message)),
    ...files.flatMap((file) => part(file.type || 'application/octet-stream', encodeURIComponent(file.name), file)),
    `--${boundary}--\r\n`,
  ]);
  return {
    ...binaryBody(new Uint8Array(await whole.arrayBuffer())),
    headers: {
      ...Object.fromEntries(headers.filter((header) => !isType(header))),
      'Content-Type': `multipart/related; boundary=${boundary}; type="${rootType.split(';')[0]}"; start="<root>"`,
    },
  };
}
