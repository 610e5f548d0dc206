export interface BreakerPolicy {
  /** This many failures in a row open the circuit. */
  readonly failures: number;
  readonly openMs: number;
}

/** Spares a failing endpoint: once open, it lets one trial call through every `openMs` until one succeeds. */
export class CircuitBreaker {
  private failures = 0;
  private trialAtMs = 0;

  isOpen(nowMs: number): boolean {
    return nowMs < this.trialAtMs;
  }

  /** Whether a call may be made now. A trial call is used up by asking. */
  admit(policy: BreakerPolicy, nowMs: number): boolean {
    if (this.isOpen(nowMs)) return false;
    if (this.failures >= policy.failures) this.trialAtMs = nowMs + policy.openMs;
    return true;
  }

  record(policy: BreakerPolicy, failed: boolean, nowMs: number): void {
    this.failures = failed ? this.failures + 1 : 0;
    this.trialAtMs = this.failures >= policy.failures ? nowMs + policy.openMs : 0;
  }
}
