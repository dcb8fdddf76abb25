import { setTimeout } from 'node:timers/promises';
import { z } from 'zod';
import { AdminError, adminRoute, type AdminRoute } from '../api/route.js';
import type { ServiceDescriptor } from '../binding/service.js';
import type { Context } from '../soap/context.js';
import { type ScriptContext, Scripts, timesField } from './scripts.js';

interface ErrorScriptOptions {
  /** The contracts whose operations a script may name. */
  readonly contracts: readonly ServiceDescriptor[];
  /** Every documented error by its code: what a handler throws to cause it. */
  readonly errors: Readonly<Record<string, () => Error>>;
}

export interface ScriptedErrors {
  /** Add these to the service's own. There are none outside the sandbox. */
  readonly adminRoutes: readonly AdminRoute[];
  /** The handler with {@link raise} ahead of each method, for the caller that the endpoint's authenticator named. */
  around<Handler extends object>(handler: Handler): Handler;
  /** Waits and throws as scripted. For a service that finds out who is calling only in its handler. */
  raise(account: string, operation: string): Promise<void>;
}

/**
 * Lets the sandbox's user provoke a delay or any documented error on an account's next call. Any service can use it,
 * on the exchange or not.
 *
 * ```ts
 * const scripted = scriptedErrors(context, { contracts: [pull], errors: { E003: () => new Refusal('E003') } });
 * return { routes: [endpoint(pull, scripted.around(handler), options)], adminRoutes: scripted.adminRoutes };
 * ```
 */
export function scriptedErrors(context: ScriptContext, { contracts, errors }: ErrorScriptOptions): ScriptedErrors {
  if (!context.sandbox) return { adminRoutes: [], around: (handler) => handler, raise: () => Promise.resolve() };
  const { name, database } = context;
  const scripts = new Scripts<{ code?: string; delaySeconds: number }>(context, 'error');

  async function raise(account: string, operation: string): Promise<void> {
    if (!(await scripts.next(database, account, operation))) return;
    const { code, delaySeconds } = (await database.transaction((tx) => scripts.take(tx, account, operation))) ?? {};
    if (delaySeconds) await setTimeout(delaySeconds * 1000, undefined, { ref: false });
    const error = code === undefined ? undefined : errors[code]?.();
    if (error) throw error;
  }

  const operations = contracts.flatMap((contract) => Object.values(contract.operations).map((one) => one.name));
  const script = z.object({
    account: z.string().optional().describe("Whose call; by default anybody's"),
    operation: z
      .enum([...new Set(operations)])
      .optional()
      .describe('By default any'),
    code: z.enum(Object.keys(errors)).optional().describe('Without it the call is only delayed'),
    delaySeconds: z.number().min(0).max(600).default(0).describe('How long the call hangs first'),
    times: timesField,
  });
  const path = `/api/${name}/scripts/errors` as const;
  return {
    raise,
    around: (handler) =>
      new Proxy(handler, {
        get(target, property): unknown {
          const method: unknown = Reflect.get(target, property);
          if (typeof method !== 'function') return method;
          return async (input: unknown, call: Context): Promise<unknown> => {
            const { caller = '', operation = '' } = call.request.http.record;
            await raise(caller, operation);
            return method.call(target, input, call);
          };
        },
      }),
    adminRoutes: [
      adminRoute({
        method: 'POST',
        path,
        command: `${name} script error add`,
        summary: 'Make the next call fail with a documented error, or hang',
        body: script,
        handle({ body: { account, operation, times, ...step } }) {
          if (step.code === undefined && !step.delaySeconds)
            throw new AdminError('invalid', 'Give code or delaySeconds');
          return scripts.add({ party: account, trigger: operation, times, step });
        },
      }),
      adminRoute({
        method: 'GET',
        path,
        command: `${name} script error list`,
        summary: 'List the scripted errors that are still to come',
        response: z.array(script),
        handle: async () =>
          (await scripts.list()).map(({ party, trigger, times, step }) => ({
            account: party,
            operation: trigger,
            times,
            ...step,
          })),
      }),
      scripts.clearRoute(path),
    ],
  };
}
