import {defineConfig} from 'vitest/config'

const needsEngines = 'test/**/*.engine.test.ts'
/** Docker and ZFS have machine-wide sockets and devices, so these run in namespaces of their own. */
const needsIsolation = 'test/**/*.isolated.test.ts'
const timeouts = {testTimeout: 120_000, hookTimeout: 180_000}

export default defineConfig({
  oxc: {target: 'node20'},
  test: {
    // Tests mostly wait for servers, so more files than cores can run at once.
    maxWorkers: 3,
    projects: [
      {
        extends: true,
        test: {name: 'default', include: ['test/**/*.test.ts'], exclude: [needsEngines, needsIsolation], ...timeouts},
      },
      {extends: true, test: {name: 'engines', include: [needsEngines], ...timeouts}},
      {extends: true, test: {name: 'isolated', include: [needsIsolation], ...timeouts}},
    ],
  },
})
