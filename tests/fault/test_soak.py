"""A long run with reloads and reconnections: nothing grows, and the metrics equal a recount."""

import collections

import harness
from bench.servers import Tddrmd
from harness import pb

CELLS = harness.scaled(200, 3000)
ROUNDS = harness.scaled(4, 100)
OPERATIONS = harness.scaled(2048, 100_000)  # In a round.

# The pace is fixed, since what is kept for 30 s, such as request ids, grows with it.
SHAPES = [{"batch": 64, "in_flight": 2, "rate": 800},
          {"rate": 25_000, "request_ids": True},
          {"batch": 16, "in_flight": 4, "rate": 3200, "request_ids": True},
          {"rate": 25_000, "connections": 50, "in_flight": 4}]


def visit(daemon, tally):
    """A scheduler that connects, leases, is refused, and leaves with a watch and a backup open."""
    with harness.Client(daemon.target) as client:
        streams = client.scheduler.Watch(), client.admin.Backup()
        for stream in streams:
            next(stream)
        cell = CELLS + 1
        client.apply(harness.cell_b(cell))
        for _ in range(2):
            lease = client.scheduler.CreateLease(ttl_ms=3_600_000).lease.id
            client.scheduler.Batch(operations=[{"allocate": harness.voice(ue, cell, lease=lease)}
                                               for ue in range(1, 25)])
            client.scheduler.RevokeLease(lease=lease)
            tally.update({"tddrm_grants_total": 23, 'tddrm_refusals_total{rule="no-capacity"}': 1,
                          'tddrm_releases_total{cause="lease-revoked"}': 23})
        client.admin.DeleteCells(cells=[cell])


def measure(daemon):
    harness.wait_until(lambda: daemon.metrics()["tddrm_connections"] == 0, "the clients to be gone")
    return {"memory": daemon.memory(), "descriptors": daemon.descriptors(),
            "files": sum(path.stat().st_size for path in daemon.state_dir.iterdir())}


def recount(daemon):
    """The gauges, from every channel of every cell."""
    counts = collections.Counter(tddrm_cells=CELLS, tddrm_links=len(daemon.links()),
                                 tddrm_leases=0, tddrm_watchers=0, tddrm_failed_commits_total=0)
    for cell in range(1, CELLS + 1):
        for slot in daemon.scheduler.GetCell(cell=cell).slots:
            label = "uplink" if slot.direction == pb.DIRECTION_UPLINK else "downlink"
            counts[f'tddrm_codes_capacity{{direction="{label}"}}'] += 16
            counts[f'tddrm_codes_used{{direction="{label}"}}'] += sum(
                16 // channel.code.sf for channel in slot.channels)
    return counts


def test_soak(make_daemon):
    config = {"metrics_listen": "127.0.0.1:0"}
    daemon = make_daemon(config=config).start()
    server = Tddrmd(daemon, CELLS)
    server.loadgen("plan")
    server.fill()
    tally = collections.Counter(tddrm_grants_total=CELLS * 23 * 70 // 100)
    samples = []
    for number in range(ROUNDS):
        figures = server.loadgen("churn", operations=OPERATIONS, **SHAPES[number % len(SHAPES)])
        tally.update({"tddrm_grants_total": figures["arrivals"],
                      'tddrm_releases_total{cause="release"}': figures["departures"],
                      'tddrm_refusals_total{rule="no-capacity"}': figures["refusals"]})
        visit(daemon, tally)
        daemon.reload({**config, "limits": {"max_connections": 500 + number}})
        samples.append(measure(daemon))

    expected, metrics = {**tally, **recount(daemon)}, daemon.metrics()
    assert {name: metrics[name] for name in expected} == expected
    server.verify()

    quarters = [samples[n * ROUNDS // 4:(n + 1) * ROUNDS // 4] for n in range(4)]
    peaks = {name: [max(sample[name] for sample in quarter) for quarter in quarters]
             for name in samples[0]}
    print(f"{ROUNDS * OPERATIONS} operations; the peak of each quarter: {peaks}")
    assert peaks["descriptors"][3] <= peaks["descriptors"][0] + 1  # A scrape may be closing.
    if harness.LONG:
        assert peaks["files"][3] <= 1.1 * peaks["files"][1]
        assert peaks["memory"][3] <= 1.1 * peaks["memory"][1] or harness.sanitized()
