/** A request that is turned away before any flow sees it. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    reason: string,
  ) {
    super(reason);
  }
}

export const tooLarge = (maxBytes: number): Refusal =>
  new Refusal(413, `The message is larger than the limit of ${maxBytes} bytes (limits.maxBodyBytes)`);
