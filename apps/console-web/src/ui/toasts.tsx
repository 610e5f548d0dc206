import { X } from 'lucide-react';
import { useSyncExternalStore, type ReactNode } from 'react';
import { IconButton } from './button';

interface Toast {
  readonly id: number;
  readonly text: string;
  readonly tone: 'good' | 'bad';
}

const shownMs = { good: 4000, bad: 20_000 };
const listeners = new Set<() => void>();
let toasts: Toast[] = [];
let lastId = 0;

function show(next: Toast[]): void {
  toasts = next;
  listeners.forEach((listener) => listener());
}

const dismiss = (id: number): void => show(toasts.filter((toast) => toast.id !== id));

export function notify(text: string, tone: Toast['tone'] = 'good'): void {
  const id = ++lastId;
  show([...toasts.slice(-2), { id, text, tone }]);
  setTimeout(dismiss, shownMs[tone], id);
}

function subscribe(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

export function Toasts(): ReactNode {
  return (
    <div className="toasts" role="status">
      {useSyncExternalStore(subscribe, () => toasts).map(({ id, text, tone }) => (
        <div key={id} data-tone={tone}>
          {text}
          <IconButton icon={X} label="Dismiss" onClick={() => dismiss(id)} />
        </div>
      ))}
    </div>
  );
}
