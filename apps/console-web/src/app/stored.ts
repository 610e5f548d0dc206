import { useSyncExternalStore } from 'react';

const listeners = new Set<() => void>();

function subscribe(listener: () => void): () => void {
  listeners.add(listener);
  addEventListener('storage', listener);
  return () => {
    listeners.delete(listener);
    removeEventListener('storage', listener);
  };
}

/** A preference that this browser keeps and that all its tabs share. */
export function useStored(name: string): [string | undefined, (value: string | undefined) => void] {
  const key = `busway.v1.${name}`;
  const value = useSyncExternalStore(subscribe, () => localStorage.getItem(key) ?? undefined);
  const set = (next: string | undefined): void => {
    if (next === undefined) localStorage.removeItem(key);
    else localStorage.setItem(key, next);
    listeners.forEach((listener) => listener());
  };
  return [value, set];
}
