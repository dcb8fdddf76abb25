/** The error that a promise is rejected with. Fails if it is fulfilled. */
export const rejection = (promise: PromiseLike<unknown>) =>
  Promise.resolve(promise).then(
    () => Promise.reject(new Error('Expected a rejection')),
    (error) => error as Error & Record<string, unknown>,
  );
