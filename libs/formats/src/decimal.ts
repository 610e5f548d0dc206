/** An exact number: `units` divided by ten to the power of `scale`. */
export interface Scaled {
  readonly units: bigint;
  readonly scale: number;
}

const NUMBER = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d{1,3}))?$/;

/** Reads a decimal, with an exponent of up to three digits. */
export function parseScaled(text: string): Scaled | undefined {
  const match = NUMBER.exec(text.trim());
  if (!match) return undefined;
  const [, sign, whole, fraction = '', exponent = '0'] = match;
  const scale = fraction.length - Number(exponent);
  const units = BigInt(whole + fraction) * (sign === '-' ? -1n : 1n);
  return scale < 0 ? { units: units * 10n ** BigInt(-scale), scale: 0 } : { units, scale };
}

export function formatScaled({ units, scale }: Scaled): string {
  const digits = `${units < 0n ? -units : units}`.padStart(scale + 1, '0');
  return (units < 0n ? '-' : '') + (scale ? `${digits.slice(0, -scale)}.${digits.slice(-scale)}` : digits);
}

/** The units at another scale, or nothing if a digit would be lost. */
export function unitsAt({ units, scale }: Scaled, wanted: number): bigint | undefined {
  if (wanted >= scale) return units * 10n ** BigInt(wanted - scale);
  const divisor = 10n ** BigInt(scale - wanted);
  return units % divisor === 0n ? units / divisor : undefined;
}

export function compareScaled(a: Scaled, b: Scaled): number {
  const scale = Math.max(a.scale, b.scale);
  const difference = unitsAt(a, scale)! - unitsAt(b, scale)!;
  return difference < 0n ? -1 : Number(difference > 0n);
}
