import {cutShort} from './reader.ts'

const DUMP_END = '-- PostgreSQL database dump complete'
const CLUSTER_START = '-- PostgreSQL database cluster dump'

/** Follows the comments that pg_dump and pg_dumpall put around their output: only they show a cut between statements. */
export class DumpMarkers {
  inDump = false
  inClusterDump = false

  note(comment: string): void {
    // The title alone is no proof: scripts that grew out of a dump often keep it and drop the rest.
    if (comment.startsWith('-- Dumped by pg_dump version')) this.inDump = true
    else if (comment === DUMP_END) this.inDump = false
    else if (comment.startsWith(CLUSTER_START)) this.inClusterDump = comment === CLUSTER_START
  }

  checkComplete(name: string): void {
    if (!this.inDump && !this.inClusterDump) return
    const marker = this.inDump ? DUMP_END : `${CLUSTER_START} complete`
    throw cutShort(name, `before the line "${marker}"`, 'If you shortened it on purpose, add that line at its end.')
  }
}
