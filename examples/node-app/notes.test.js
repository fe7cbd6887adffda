// It leaves its rows behind. Run it on a throwaway clone: pgbranch run --temp -- npm test
import assert from 'node:assert/strict'
import {test} from 'node:test'
import {addNote, listNotes} from './notes.js'

test('a new note is listed last', async () => {
  await addNote('From the test')
  assert.equal((await listNotes()).at(-1).body, 'From the test')
})
