import type { XmlNode } from '@busway/xml';
import type { Transaction } from './data-source';

/** One operation of a database service, prepared from its project's files. */
export interface Operation {
  /** A read is safe to repeat, so it needs no marker. */
  readonly writes: boolean;
  /** 0 for the data source's own. */
  readonly timeoutMs: number;
  run(payload: XmlNode | undefined, transaction: Transaction): Promise<XmlNode | undefined>;
}
