import {once} from 'node:events'
import {readFileSync, writeFileSync} from 'node:fs'
import {connect, createServer} from 'node:net'
import {join} from 'node:path'
import {createSecureContext, TLSSocket} from 'node:tls'
import {selfSign} from '../../rigs/certificate.ts'
import {DEBIAN_BIN, startServer} from '../../support/server.ts'

const SSL_REQUEST = 80877103

/**
 * The data behind a double: real databases on one server. Each is served on a port of its own, under the name and
 * login that the service would give it.
 */
export async function startStorage(sandbox) {
  const server = await startServer(sandbox, {binDir: DEBIAN_BIN, settings: {fsync: 'off'}})
  writeFileSync(join(server.dataDir, 'pg_hba.conf'), 'local all all trust\nhost all all 127.0.0.1/32 scram-sha-256\n')
  await server.sql('SELECT pg_reload_conf()')
  const {key, certificate} = await selfSign(sandbox, 'localhost')
  const secureContext = createSecureContext({key: readFileSync(key), cert: readFileSync(certificate)})
  const socketFile = join(server.socketDir, `.s.PGSQL.${server.connection.port}`)
  const env = {PGHOST: server.socketDir, PGPORT: String(server.connection.port), PGUSER: 'postgres'}
  const gates = new Set<{close(): void}>()
  let count = 0

  return {
    sql: (data, sql) => server.sql(sql, data),

    /** Copies a database without disturbing its sessions, as the services do. */
    async copy(source = 'template0') {
      const data = `data_${++count}`
      const sessions = await server.sql(`SELECT FROM pg_stat_activity WHERE datname = '${source}'`)
      await server.sql(`CREATE DATABASE ${data} TEMPLATE ${sessions.length > 0 ? 'template0' : source}`)
      if (sessions.length === 0) return data
      const pipeline = `${DEBIAN_BIN}/pg_dump ${source} | ${DEBIAN_BIN}/psql -q -v ON_ERROR_STOP=1 ${data}`
      await sandbox.run('bash', ['-o', 'pipefail', '-c', pipeline], {env, reject: true})
      return data
    },

    /** `compute` holds `data`, `database`, `user` and `password`. Its `admit()` says whether it takes sessions now. */
    async serve(compute, {tls}) {
      const sockets = new Set<import('node:net').Socket>()
      const listener = createServer((socket) => {
        sockets.add(socket.on('error', () => {}).on('close', () => sockets.delete(socket)))
        relay(socket, compute, tls && secureContext, socketFile).catch(() => socket.destroy())
      })
      await once(listener.listen(0, '127.0.0.1'), 'listening')
      const gate = {
        port: listener.address().port,
        endSessions() {
          for (const socket of sockets) socket.destroy()
        },
        close() {
          listener.close()
          gate.endSessions()
        },
      }
      gates.add(gate)
      return gate
    },

    close() {
      for (const gate of gates) gate.close()
    },
  }
}

async function relay(socket, compute, secureContext, socketFile) {
  let client = socket
  let [startup] = await once(client, 'data')
  if (startup.readInt32BE(4) === SSL_REQUEST) {
    client.write(secureContext ? 'S' : 'N')
    if (secureContext) client = new TLSSocket(socket, {isServer: true, secureContext}).on('error', () => {})
    ;[startup] = await once(client, 'data')
  }
  const refuse = (code, text) => client.end(message('E', `SFATAL\0C${code}\0M${text}\0\0`))
  if (secureContext && client === socket) return refuse('28000', 'connection is insecure')
  if (!compute.admit()) return refuse('57P03', 'the database system is not accepting connections')
  const pairs = [...startup.toString('utf8', 8).matchAll(/([^\0]+)\0([^\0]*)\0/g)]
  const parameters = Object.fromEntries(pairs.map(([, name, value]) => [name, value]))
  client.write(message('R', '\0\0\0\x03'))
  const [reply] = await once(client, 'data')
  if (parameters.user !== compute.user || reply.toString('utf8', 5, reply.length - 1) !== compute.password) {
    return refuse('28P01', 'password authentication failed')
  }
  if (parameters.database !== compute.database) return refuse('3D000', 'database does not exist')

  const upstream = connect(socketFile).on('error', () => socket.destroy())
  const rewritten = Object.entries({...parameters, user: 'postgres', database: compute.data}).flat()
  upstream.write(message('', `\0\x03\0\0${rewritten.join('\0')}\0\0`))
  socket.on('close', () => upstream.destroy())
  client.pipe(upstream).pipe(client)
}

function message(type, content) {
  const length = Buffer.alloc(4)
  length.writeInt32BE(Buffer.byteLength(content) + 4)
  return Buffer.concat([Buffer.from(type), length, Buffer.from(content)])
}
