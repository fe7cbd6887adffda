import {PgbranchError} from '../../support/errors.ts'

/** A request that a service refused or did not answer. */
export class ServiceError extends PgbranchError {
  /** Absent when no answer came. */
  readonly status?: number

  constructor(code: string, message: string, details: {suggestions: string[]; status?: number}) {
    super(code, message, details)
    this.status = details.status
  }

  /** The service may have done what was asked, for all that we can tell. */
  get isUncertain(): boolean {
    return this.status === undefined || this.status === 408 || this.status >= 500
  }
}

/** A `catch` handler that gives `undefined` for one kind of refusal, known by its status or by its words. */
export function tolerate(sign: number | RegExp): (error: unknown) => undefined {
  return (error) => {
    if (
      error instanceof ServiceError &&
      (typeof sign === 'number' ? error.status === sign : sign.test(error.message))
    ) {
      return undefined
    }
    throw error
  }
}

/** No service has idempotency keys. So after an unclear failure, look for the thing before asking for it again. */
export async function createOnce<T>(create: () => Promise<T>, lookUp: () => Promise<T | undefined>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await create()
    } catch (error) {
      const uncertain = error instanceof ServiceError && error.isUncertain
      // A second attempt may be refused as a duplicate, when the first took effect late.
      const found = uncertain || attempt > 1 ? await lookUp() : undefined
      if (found !== undefined) return found
      if (!uncertain || attempt === 2) throw error
    }
  }
}
