import * as v from 'valibot'
import {BACKEND_NAMES, canonicalBackendType} from '../backend-types.ts'
import {choice, dictionary, flag, integer, key, mapping, port, scalar, section, text} from '../fields.ts'
import {dblab, neon, xata} from './services.ts'

/** What a database is called when the file gives it no name. */
export const UNNAMED = 'default'

const local = section('One PostgreSQL cluster per branch, on this machine.', {
  runtime: key(choice(['embedded', 'docker']), 'What runs the clusters. Naming an image also picks docker.'),
  image: key(text, 'The Docker image to run, such as postgres:17.'),
  version: key(integer(15), 'The major version of the embedded PostgreSQL.'),
  bin_dir: key(text, 'The bin folder of an installed PostgreSQL, to use in place of the embedded one.'),
  data_root: key(text, 'The folder that holds the data.'),
  storage: key(
    choice(['auto', 'reflink', 'apfs_clone', 'zfs', 'copy']),
    'How data is cloned. By default, the fastest way that works.',
  ),
  port_range_start: key(port, 'The first port to hand out.'),
  postgres_user: key(text, "The superuser's name."),
  postgres_password: key(text, "The superuser's password. By default, one is generated."),
  postgres_db: key(text, "The application's database, the same on every branch."),
  settings: key(dictionary(text), 'Server parameters, such as shared_buffers.'),
  spare: key(flag, 'Keep a ready copy of main where the disk cannot clone files.'),
})

const backendName = scalar(`one of ${BACKEND_NAMES.join(', ')}`, {enum: BACKEND_NAMES}, (name) => {
  const type = canonicalBackendType(name)
  return type && {type, docker: name.trim().toLowerCase() === 'docker'}
})

export const backend = v.pipe(
  mapping({
    name: key(text, 'The name that --database takes.', UNNAMED),
    type: key(backendName, 'The backend that keeps the branches.', 'local'),
    default: key(flag, 'Use this database when --database is not given.', false),
    local,
    neon,
    dblab,
    xata,
  }),
  v.transform(({type: {type, docker}, ...entry}) => {
    if (docker) entry.local.runtime ??= 'docker'
    return {...entry, type}
  }),
)
