import { useMutation } from '@tanstack/react-query';
import { useEffect, useState, type ReactNode } from 'react';
import { useLocation, useNavigate } from 'react-router';
import { send } from '../api/client';
import { queryClient } from '../api/hooks';
import { Button } from '../ui/button';
import { Field, Form, Segments } from '../ui/fields';
import { Failure } from '../ui/states';

export function Login(): ReactNode {
  const navigate = useNavigate();
  const { hash, state } = useLocation();
  const [method, setMethod] = useState<'password' | 'token'>('password');
  const { mutate, error, isPending } = useMutation({
    mutationFn: (credentials: object) => send('POST', '/login', credentials),
    onSuccess() {
      queryClient.removeQueries();
      return navigate(state?.from ?? '/', { replace: true });
    },
  });

  useEffect(() => {
    const token = new URLSearchParams(hash.replaceAll('+', '%2B').slice(1)).get('token');
    if (!token) return;
    // The token must not stay in the address bar or the history.
    history.replaceState(null, '', '/login');
    mutate({ token });
  }, [hash, mutate]);

  return (
    <main className="login">
      <title>Sign in · Busway</title>
      <Form className="card" onSubmit={(data) => mutate(Object.fromEntries(data))}>
        <h1 className="brand">
          <img src="/icon.svg" alt="" /> Sign in to Busway
        </h1>
        <Segments
          label="Sign in with"
          value={method}
          onChange={setMethod}
          options={{ password: 'Password', token: 'Token' }}
        />
        {method === 'password' ? (
          <>
            <Field label="User name">
              <input name="username" autoComplete="username" required autoFocus />
            </Field>
            <Field label="Password">
              <input name="password" type="password" autoComplete="current-password" required />
            </Field>
          </>
        ) : (
          <Field label="Token" hint="BUSWAY_ADMIN_TOKEN, or the one that busway serve keeps in its data folder.">
            <input name="token" type="password" autoComplete="off" required />
          </Field>
        )}
        <Failure error={error} />
        <Button type="submit" tone="primary" busy={isPending}>
          Sign in
        </Button>
      </Form>
    </main>
  );
}
