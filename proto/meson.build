subdir('schema')

proto_sources = files(
    'channel/channel.c',
    'control/frame.c',
    'error.c',
    'rate/contest.c',
    'rate/control.c',
    'rate/increment.c',
    'rate/loss.c',
    'rate/pacer.c',
    'rate/path.c',
    'rate/trial.c',
    'receiver/arrivals.c',
    'receiver/assembly.c',
    'receiver/receiver.c',
    'receiver/report.c',
    'receiver/slot.c',
    'receiver/timers.c',
    'sender/cache.c',
    'sender/flow.c',
    'sender/hear.c',
    'sender/herald.c',
    'sender/lifecycle.c',
    'sender/log.c',
    'sender/peer.c',
    'sender/roster.c',
    'sender/schedule.c',
    'sender/speak.c',
    'sender/timing.c',
    'transfer/bitset.c',
    'transfer/block.c',
    'transfer/catalog.c',
    'transfer/draft.c',
    'transfer/extent.c',
    'transfer/layout.c',
    'transfer/offer.c',
    'transfer/pile.c',
    'wire/arena.c',
    'wire/failure.c',
    'wire/seal.c',
)

proto_deps = [codec_dep, schema_dep, sodium, xxhash, libm]
has_dispatch = cc.has_header('xxh_x86dispatch.h', dependencies: xxhash) and cc.has_function(
    'XXH3_128bits_dispatch',
    dependencies: xxhash,
)
proto_lib = static_library(
    'proto',
    proto_sources,
    c_args: has_dispatch ? '-DHAVE_XXHASH_DISPATCH' : [],
    dependencies: proto_deps,
)
proto_dep = declare_dependency(link_with: proto_lib, dependencies: proto_deps)
