declare module 'pgpass' {
  /** Looks the password up in `PGPASSFILE` or `~/.pgpass`. */
  export default function pgpass(
    server: {host: string; port: number; database: string; user: string},
    done: (password: string | undefined) => void,
  ): void
}

declare module 'pgpass/lib/helper.js' {
  /** Looks the password up in the text of a password file. */
  export function getPassword(
    server: {host: string; port: number; database: string; user: string},
    lines: NodeJS.ReadableStream,
    done: (password: string | undefined) => void,
  ): void
}
