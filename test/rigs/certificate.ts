import {join} from 'node:path'

/** The files of a key and of a certificate that it signed itself. */
export async function selfSign(sandbox, name) {
  const [key, certificate] = ['key', 'crt'].map((ending) => join(sandbox.folder, `${name}.${ending}`))
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes'.split(' ')
  await sandbox.run('openssl', [...request, '-subj', `/CN=${name}`, '-keyout', key, '-out', certificate], {
    reject: true,
  })
  return {key, certificate}
}
