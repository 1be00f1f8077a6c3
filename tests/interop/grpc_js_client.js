// node grpc_js_client.js PROTO_FOLDER TARGET [CA CERTIFICATE KEY]
// Fills cell 1, which must be an empty cell B, and prints "watching". It ends when the daemon does.
'use strict';

const assert = require('node:assert/strict');
const fs = require('node:fs');
const { once } = require('node:events');
const { promisify } = require('node:util');
const grpc = require('@grpc/grpc-js');
const loader = require('@grpc/proto-loader');

const [protoFolder, target, ...tlsFiles] = process.argv.slice(2);
const definition = loader.loadSync(['tddrm.proto', 'health.proto'],
  { includeDirs: [protoFolder], longs: Number, enums: String, defaults: true });
const api = grpc.loadPackageDefinition(definition);
const [ca, certificate, key] = tlsFiles.map((path) => fs.readFileSync(path));
const credentials = ca ? grpc.credentials.createSsl(ca, key, certificate)
  : grpc.credentials.createInsecure();

function connect(Service, options) {
  const client = new Service(target, credentials, { 'grpc.enable_http_proxy': 0, ...options });
  client.call = (method, ...rest) => promisify(client[method].bind(client))(...rest);
  return client;
}

function voice(ue) {
  return {
    cell: 1,
    ue,
    demands: [
      { direction: 'DIRECTION_UPLINK', codes: [{ sf: 8 }] },
      { direction: 'DIRECTION_DOWNLINK', codes: [{ sf: 16, count: 2 }] },
    ],
  };
}

async function fillTheCell(scheduler) {
  const calls = Array.from({ length: 24 }, (_, i) => scheduler.call('Allocate', voice(i + 1)));
  const refused = (await Promise.allSettled(calls)).filter((call) => call.reason);
  assert.equal(refused.length, 1);
  assert.equal(refused[0].reason.code, grpc.status.RESOURCE_EXHAUSTED);
  assert.ok(refused[0].reason.metadata.get('grpc-status-details-bin')[0]
    .includes('type.googleapis.com/tddrm.v1.Refusal'));
}

async function endWatches(scheduler) {
  const cancelled = scheduler.Watch({});
  await once(cancelled, 'data');
  cancelled.cancel();
  assert.equal((await once(cancelled, 'error'))[0].code, grpc.status.CANCELLED);

  const expiring = scheduler.Watch({}, { deadline: Date.now() + 200 }).resume();
  assert.equal((await once(expiring, 'error'))[0].code, grpc.status.DEADLINE_EXCEEDED);
}

async function main() {
  const scheduler = connect(api.tddrm.v1.SchedulerService, { 'grpc.keepalive_time_ms': 20 });
  const gzipped = connect(api.tddrm.v1.SchedulerService,
    { 'grpc.default_compression_algorithm': grpc.compressionAlgorithms.gzip });
  const health = connect(api.grpc.health.v1.Health);

  assert.equal((await health.call('Check', {})).status, 'SERVING');
  await fillTheCell(scheduler);
  assert.equal((await gzipped.call('ListLinks', { cells: [1] })).links.length, 23);
  await endWatches(scheduler);

  // More than HTTP/2's first window of 64 KiB.
  const page = await scheduler.call('ListLinks', { pageSize: 1000 });
  assert.ok(definition['tddrm.v1.SchedulerService'].ListLinks.responseSerialize(page).length > 65535);

  const watch = scheduler.Watch({});
  watch.on('data', (response) => response.synced && console.log('watching'));
  const [error] = await once(watch, 'error');
  assert.equal(error.code, grpc.status.UNAVAILABLE);
  console.log(error.details);
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
