import {mkdtempSync, rmSync} from 'node:fs'
import {tmpdir} from 'node:os'
import {join} from 'node:path'
import Docker from 'dockerode'
import {execa} from 'execa'
import {waitFor} from '../../src/support/wait.ts'
import {DEBIAN_BIN} from '../support/server.ts'
import {shadow} from './isolation.ts'

export const IMAGE = 'postgres-test:15'

/** A Docker engine with one image, which is made from Debian's PostgreSQL and laid out like the official one. */
export async function startDocker() {
  for (const folder of ['/run/docker', '/run/containerd', '/etc/docker']) await shadow(folder)
  const folder = mkdtempSync(join(tmpdir(), 'pgbranch-docker-'))
  const socketPath = join(folder, 'sock')
  const paths = ['--data-root', `${folder}/root`, '--exec-root', `${folder}/exec`, '--pidfile', `${folder}/pid`]
  const noRouting = ['--iptables=false', '--ip-masq=false', '--ip-forward=false']
  const daemon = execa('/usr/sbin/dockerd', [...paths, '-H', `unix://${socketPath}`, ...noRouting], {reject: false})
  const docker = new Docker({socketPath})
  const stop = async () => {
    daemon.kill('SIGTERM')
    const result = await daemon
    await execa('sh', ['-c', `grep -o " $0[^ ]*" /proc/mounts | sort -r | xargs -r umount`, folder])
    rmSync(folder, {recursive: true, force: true})
    return result
  }
  if (!(await waitFor(() => docker.ping().catch(() => false), 60_000))) throw new Error((await stop()).stderr)

  const host = `unix://${socketPath}`
  const importImage = (name, programs, ...trees) =>
    execa('sh', ['-ec', IMPORT, 'sh', programs, ...trees], {env: {DOCKER_HOST: host, NAME: name, BIN: DEBIAN_BIN}})
  const trees = ['/usr/lib/postgresql/15', '/usr/share/postgresql/15', '/usr/share/zoneinfo', '/usr/lib/locale']
  await importImage(IMAGE, `/bin/sh ${DEBIAN_BIN}/* /usr/lib/postgresql/15/lib/plpgsql.so`, ...trees).catch(
    async (error) => {
      await stop()
      throw error
    },
  )
  return {docker, host, socketPath, importImage, [Symbol.asyncDispose]: stop}
}

const IMPORT = `
  programs=$1; shift
  libraries=$(ldd $programs 2>/dev/null | grep -o '[[:space:]]/[^ ]*' | sort -u)
  empty=$(mktemp -d); mkdir -m 1777 "$empty/tmp"
  find -L $programs $libraries "$@" -type f ! -path '*/bitcode/*' 2>/dev/null | sort -u |
    tar -ch --hard-dereference -T - -C "$empty" tmp |
    docker import -c "ENV PATH=$BIN:/bin" -c 'VOLUME /var/lib/postgresql/data' -c 'ENTRYPOINT ["/no-such-script"]' - "$NAME"
  rm -r "$empty"
`
