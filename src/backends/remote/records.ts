import {rmSync} from 'node:fs'
import {join} from 'node:path'
import * as v from 'valibot'
import {CopyId} from '../../state/catalog-schema.ts'
import {readRecord, writeRecord} from '../../state/record.ts'
import {listIfPresent} from '../../support/files.ts'

const RemoteCopy = v.object({
  copy: CopyId,
  /** Stored before the service is asked, so that a branch whose creation was cut short can be found. */
  name: v.string(),
  id: v.optional(v.string()),
  /** The copies whose data it was made from or reset to. */
  sources: v.array(CopyId),
  /** `adopted`: the service's default branch. `holder`: it only holds the children of a branch that was reset. */
  role: v.optional(v.picklist(['adopted', 'holder'])),
})
export type RemoteCopy = v.InferOutput<typeof RemoteCopy>

/** Which branch on the service each copy is. Nothing without a record here is ever deleted. */
export class Records {
  readonly #folder: string

  constructor(stateFolder: string) {
    this.#folder = join(stateFolder, 'remote-copies')
  }

  read(copy: string): RemoteCopy | undefined {
    return readRecord(this.#file(copy), RemoteCopy)
  }

  all(): RemoteCopy[] {
    return listIfPresent(this.#folder).flatMap(
      (file) => (/^\w+\.json$/.test(file) && this.read(file.slice(0, -5))) || [],
    )
  }

  write(record: RemoteCopy): void {
    writeRecord(this.#file(record.copy), record)
  }

  forget(copy: CopyId): void {
    rmSync(this.#file(copy), {force: true})
  }

  #file(copy: string): string {
    return join(this.#folder, `${copy}.json`)
  }
}
