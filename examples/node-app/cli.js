// Adds its argument as a note, if there is one, and prints all notes.
import {addNote, listNotes} from './notes.js'

const [body] = process.argv.slice(2)
if (body) await addNote(body)
console.table(await listNotes())
