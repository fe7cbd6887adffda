#!/usr/bin/env node
// CommonJS, because Node's module loader for ESM would add a fifth to the time of a checkout.
const isHook = process.argv[2] === 'git-hook' && !process.argv.some((word) => word.startsWith('-'))
if (isHook) require('../dist/hook-launcher.cjs')
else import('../dist/cli.js')
