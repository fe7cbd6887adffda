import type {DatabaseError} from 'pg'
import {extensionAdvice, extensionCreatedBy} from '../extensions.ts'
import type {Failure} from '../failures.ts'
import {headOf} from './names.ts'
import {countLines, type Statement} from './reader.ts'

export function describeFailure(
  {name, isGenerated}: {name: string; isGenerated?: boolean},
  statement: Statement,
  error: DatabaseError,
): Failure {
  const head = headOf(statement.sql)
  return {
    place: isGenerated
      ? `${name} (${head.replace(/ ?[(';].*/s, '').slice(0, 80)})`
      : `${name}:${lineOf(statement, error)}`,
    message: [error.message, error.detail].filter(Boolean).join('\n'),
    suggestions: adviceFor(head, error),
  }
}

/** The line of the very row or word that the server points at, else the statement's first. */
function lineOf({kind, sql, line}: Statement, {where, position}: DatabaseError): number {
  const [, row] = /^COPY .*?, line (\d+)/m.exec(where ?? '') ?? []
  if (kind === 'copy' && row) return line + countLines(sql) + Number(row)
  // The position counts characters, so UTF-8's continuation bytes are passed over.
  let end = 0
  for (let left = Number(position ?? 0); left > 0 && end < sql.length; end++) {
    if (((sql[end] ?? 0) & 0xc0) !== 0x80) left--
  }
  return line + countLines(sql.subarray(0, end))
}

function adviceFor(head: string, {code, hint}: DatabaseError): string[] | undefined {
  const extension = extensionCreatedBy(head)
  if (extension && (code === '0A000' || code === '58P01')) return extensionAdvice([extension])
  if (code === '22021') {
    return ["Save the file as UTF-8, or declare its encoding on its first line: SET client_encoding = 'WIN1252';"]
  }
  return hint ? [hint] : undefined
}
