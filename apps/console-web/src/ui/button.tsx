import { LoaderCircle, type LucideIcon } from 'lucide-react';
import type { ComponentProps, ReactNode } from 'react';
import { Link } from 'react-router';

interface Look {
  readonly icon?: LucideIcon;
  readonly tone?: 'primary' | 'danger' | 'quiet';
}

export function Button({
  icon: Icon,
  tone,
  busy,
  disabled,
  children,
  ...rest
}: Look & { busy?: boolean } & ComponentProps<'button'>): ReactNode {
  return (
    <button type="button" className="button" data-tone={tone} disabled={disabled || busy} {...rest}>
      {busy ? <LoaderCircle className="spin" /> : Icon && <Icon />}
      {children}
    </button>
  );
}

export function IconButton({
  label,
  ...rest
}: { icon: LucideIcon; label: string; busy?: boolean } & ComponentProps<'button'>): ReactNode {
  return <Button tone="quiet" data-square aria-label={label} title={label} {...rest} />;
}

export function LinkButton({ icon: Icon, tone, children, ...rest }: Look & ComponentProps<typeof Link>): ReactNode {
  return (
    <Link className="button" data-tone={tone} {...rest}>
      {Icon && <Icon />}
      {children}
    </Link>
  );
}
