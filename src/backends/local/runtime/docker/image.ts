import {createInterface} from 'node:readline'
import type Docker from 'dockerode'
import {errorMessage, PgbranchError} from '../../../../support/errors.ts'
import type {Reporter} from '../../../../support/reporter.ts'
import {shellQuote} from '../../../../support/shell-quote.ts'
import {ignoring} from './engine.ts'

interface PullEvent {
  id?: string
  status?: string
  progressDetail?: {current?: number; total?: number}
  error?: string
}

/** Describes an image, pulling it first if it is missing. */
export async function ensureImage(docker: Docker, image: string, reporter: Reporter): Promise<Docker.ImageInspectInfo> {
  try {
    const present = await docker.getImage(image).inspect().catch(ignoring(404))
    if (present) return present
    await pull(docker, image, reporter)
    return await docker.getImage(image).inspect()
  } catch (cause) {
    throw new PgbranchError('IMAGE_PULL_FAILED', `Cannot pull the image ${image}: ${errorMessage(cause).trim()}`, {
      suggestions: [`Check its name. If it needs a login, pull it yourself: docker pull ${shellQuote(image)}`],
      cause,
    })
  }
}

async function pull(docker: Docker, image: string, reporter: Reporter): Promise<void> {
  const task = `Pulling ${image}`
  reporter.progress({task})
  // Without a tag, the engine would pull every tag there is.
  const input = await docker.pull(/[:@][^/]*$/.test(image) ? image : `${image}:latest`)
  const layers = new Map<string | undefined, {current: number; total: number}>()
  for await (const line of createInterface({input})) {
    const {id, status, progressDetail, error}: PullEvent = JSON.parse(line || '{}')
    // The engine has answered 200 by now, so a failure can only come as an event.
    if (error) throw new Error(error)
    if (status !== 'Downloading') continue
    layers.set(id, {current: progressDetail?.current ?? 0, total: progressDetail?.total ?? 0})
    const sum = (part: 'current' | 'total'): number => [...layers.values()].reduce((all, layer) => all + layer[part], 0)
    reporter.progress({task, bytes: sum('current'), totalBytes: sum('total')})
  }
}
