import type {Readable} from 'node:stream'
import type {S3} from '@aws-sdk/client-s3'
import {errorMessage, PgbranchError, UsageError} from '../../support/errors.ts'
import type {Reporter} from '../../support/reporter.ts'
import {MINUTE, SECOND} from '../../support/units.ts'
import {sleep} from '../../support/wait.ts'
import type {Chunks} from '../input/chunks.ts'
import type {Source} from '../load.ts'
import {dumpSource} from './dump.ts'

interface S3Object {
  Bucket: string
  Key: string
  /** The version that was chosen. A resumed download must not join it to a newer one. */
  IfMatch?: string
}

/** Counted since the last byte that arrived. */
const MOST_RETRIES = 4

export async function s3Source(url: string, reporter: Reporter): Promise<Source> {
  // A key is taken as written, as the AWS CLI does: "%20", "?" and "#" are ordinary characters in it.
  const [, Bucket, path = ''] = /^s3:\/\/([^/@]+)(?:\/(.*))?$/is.exec(url) ?? []
  if (!Bucket) {
    throw new UsageError('The S3 address is not valid.', {
      suggestions: ['Write s3://bucket/key, or s3://bucket/prefix/ for the newest object there.'],
    })
  }
  const s3 = await openS3()
  const fail = (error: unknown): never => {
    throw explain(error, url)
  }
  const Key = path === '' || path.endsWith('/') ? await newestKey(s3, Bucket, path).catch(fail) : path
  const name = `s3://${Bucket}/${Key}`
  if (Key !== path) reporter.notice(`The newest object under ${url} is ${Key}.`)
  const {ContentLength: size = 0, ETag} = await s3.headObject({Bucket, Key}).catch(fail)
  return dumpSource({name, size, open: () => download(s3, {Bucket, Key, IfMatch: ETag}, size, name)}, reporter)
}

async function openS3(): Promise<S3> {
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true'
  const {S3} = await import('@aws-sdk/client-s3')
  const options = {
    followRegionRedirects: true,
    // Other S3 servers seldom have a host name for each bucket.
    forcePathStyle: Boolean(process.env.AWS_ENDPOINT_URL_S3 || process.env.AWS_ENDPOINT_URL),
    responseChecksumValidation: 'WHEN_REQUIRED',
    requestHandler: {connectionTimeout: 10 * SECOND, socketTimeout: MINUTE},
  } as const
  const s3 = new S3(options)
  // Without a configured region any will do, since S3 redirects to the bucket's.
  return s3.config.region().then(
    () => s3,
    () => new S3({...options, region: 'us-east-1'}),
  )
}

async function newestKey(s3: S3, Bucket: string, Prefix: string): Promise<string> {
  let newest: {key: string; time: number} | undefined
  let ContinuationToken: string | undefined
  do {
    const page = await s3.listObjectsV2({Bucket, Prefix, ContinuationToken})
    for (const {Key: key = '/', LastModified} of page.Contents ?? []) {
      const time = Number(LastModified)
      // Keys come in order, so a tie goes to the last name.
      if (!key.endsWith('/') && (!newest || time >= newest.time)) newest = {key, time}
    }
    ContinuationToken = page.NextContinuationToken
  } while (ContinuationToken)
  if (newest) return newest.key
  throw new PgbranchError('SEED_NOT_FOUND', `There is no object under s3://${Bucket}/${Prefix}.`, {
    suggestions: ['Check the prefix; it is case-sensitive.'],
  })
}

/** Resumes where a broken connection left off. */
async function* download(s3: S3, object: S3Object, size: number, name: string): Chunks {
  let received = 0
  for (let retries = 0; received < size; retries++) {
    try {
      const {Body, ETag, ContentRange} = await s3.getObject({...object, ...(received && {Range: `bytes=${received}-`})})
      const body = Body as Readable
      // Not every S3 server honours If-Match and Range.
      if (ETag !== object.IfMatch || (received > 0 && !ContentRange?.startsWith(`bytes ${received}-`))) {
        body.destroy()
        throw changed(name)
      }
      for await (const chunk of body) {
        received += chunk.length
        retries = 0
        yield chunk
      }
      if (received < size) throw new Error('the download ended early')
    } catch (error) {
      const isFinal = error instanceof PgbranchError || Math.floor((statusOf(error) ?? 0) / 100) === 4
      if (isFinal || retries >= MOST_RETRIES) throw explain(error, name)
      await sleep(200 * 2 ** retries)
    }
  }
}

function statusOf(error: unknown): number | undefined {
  return (error as {$metadata?: {httpStatusCode?: number}}).$metadata?.httpStatusCode
}

function changed(name: string): PgbranchError {
  return new PgbranchError('SEED_DOWNLOAD_FAILED', `${name} changed while it was being downloaded.`, {
    suggestions: ['Run the command again.'],
  })
}

function explain(cause: unknown, name: string): PgbranchError {
  if (cause instanceof PgbranchError) return cause
  const status = statusOf(cause)
  if (status === 412) return changed(name)
  if (status === 404) {
    return new PgbranchError('SEED_NOT_FOUND', `There is no object ${name}.`, {
      suggestions: ['Check the bucket and the key. End the key with "/" for the newest object under it.'],
    })
  }
  const reason = status === 403 ? 'access is denied' : errorMessage(cause)
  return new PgbranchError('SEED_DOWNLOAD_FAILED', `Cannot download ${name}: ${reason}`, {
    suggestions: [
      'Check the credentials: AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.',
      "For a server other than Amazon's, set AWS_ENDPOINT_URL.",
    ],
    cause,
  })
}
