declare module 'fs-native-extensions' {
  export function tryLock(fd: number, options?: {shared?: boolean}): boolean
}

declare module 'pgpass' {
  /** Looks the password up in `PGPASSFILE` or `~/.pgpass`. */
  export default function pgpass(
    server: {host: string; port: number; database: string; user: string},
    done: (password: string | undefined) => void,
  ): void
}
