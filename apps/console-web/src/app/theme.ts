import { useSyncExternalStore } from 'react';
import { useStored } from './stored';

const systemDark = matchMedia('(prefers-color-scheme: dark)');

function subscribe(listener: () => void): () => void {
  systemDark.addEventListener('change', listener);
  return () => systemDark.removeEventListener('change', listener);
}

/** The system's choice until the user makes one. */
export function useTheme(): { theme: 'light' | 'dark'; toggle(): void } {
  const [chosen, choose] = useStored('theme');
  const isSystemDark = useSyncExternalStore(subscribe, () => systemDark.matches);
  const isDark = chosen ? chosen === 'dark' : isSystemDark;
  return { theme: isDark ? 'dark' : 'light', toggle: () => choose(isDark ? 'light' : 'dark') };
}
