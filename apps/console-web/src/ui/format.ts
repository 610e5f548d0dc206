const whole = new Intl.NumberFormat('en');
const brief = new Intl.NumberFormat('en', { maximumSignificantDigits: 3 });

export const formatCount = (value: number): string => whole.format(value);
export const formatFigure = (value: number): string =>
  Math.abs(value) >= 100 ? whole.format(Math.round(value)) : brief.format(Math.round(value * 100) / 100);
export const counted = (count: number, one: string, many = `${one}s`): string =>
  `${formatCount(count)} ${count === 1 ? one : many}`;

export function formatDuration(ms: number | undefined): string {
  if (ms === undefined) return '–';
  if (ms < 1000) return `${formatFigure(ms)} ms`;
  if (ms < 120_000) return `${formatFigure(Math.round(ms / 100) / 10)} s`;
  if (ms < 7_200_000) return `${Math.round(ms / 60_000)} min`;
  return ms < 172_800_000 ? `${Math.round(ms / 3_600_000)} h` : `${Math.round(ms / 86_400_000)} days`;
}

const clock = new Intl.DateTimeFormat('en-GB', { timeStyle: 'medium' });
const day = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium' });

/** In the browser's time zone, with the date unless it is today. */
export function formatTime(timeMs: number): string {
  return day.format(timeMs) === day.format() ? clock.format(timeMs) : `${day.format(timeMs)}, ${clock.format(timeMs)}`;
}

const irregular: Record<string, string> = {
  qos: 'QoS',
  nxsd: 'nXSD',
  soap12: 'SOAP 1.2',
  enforceWsi: 'Enforce WS-I',
  ref: 'Resource',
  params: 'Parameters',
};

/** `retryIntervalSeconds` and `best-effort` as words. */
export function wordsOf(name: string): string {
  if (Object.hasOwn(irregular, name)) return irregular[name];
  const words = name
    .replace(/([a-z\d])([A-Z])/g, '$1 $2')
    .replaceAll('-', ' ')
    .toLowerCase()
    .replace(
      /\b(uri|url|wsdl|wadl|mfl|xml|xslt|soap|https?|jms|sla|tls|mtom|snmp|ttl|s?ftp|jca|rest|smtp|jndi|dvm|mq)\b/g,
      (word) => word.toUpperCase(),
    )

    .replace(/\bxquery\b/, 'XQuery');
  return words.charAt(0).toUpperCase() + words.slice(1);
}

export const shortId = (id: string): string => id.slice(0, 8);
export const folderOf = (ref: string): string => ref.slice(0, Math.max(0, ref.lastIndexOf('/')));
export const lastName = (ref: string): string => ref.slice(ref.lastIndexOf('/') + 1);
