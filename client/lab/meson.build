cli_sources += files(
    'axis.c',
    'chart.c',
    'commands.c',
    'export.c',
    'grid.c',
    'lab.c',
    'meter.c',
    'output.c',
    'report.c',
    'scheme_help.c',
    'schemes.c',
    'sheet.c',
    'svg.c',
    'sweep.c',
    'tally.c',
)

# Pictures, from end to end.
cli_sources += files(
    'broadcast.c',
    'picture_plan.c',
    'picture_sample.c',
    'picture_schemes.c',
    'picture_sim.c',
)

# Plans of unequal protection.
cli_sources += files(
    'protect_allocation.c',
    'protect_increments.c',
    'protect_layers.c',
    'protect_schemes.c',
)

# Fountains that favour the start of a stream.
cli_sources += files(
    'fountain_schemes.c',
    'fountain_settings.c',
    'fountain_tuned.c',
    'fountain_uep.c',
)

# Quantizers for soft values.
cli_sources += files(
    'soft_design.c',
    'soft_schemes.c',
    'soft_sim.c',
    'soft_trial.c',
)

# Hybrid ARQ on block fading.
cli_sources += files(
    'fading_bounds.c',
    'fading_crowd.c',
    'fading_degrees.c',
    'fading_exchange.c',
    'fading_gating.c',
    'fading_prefetch.c',
    'fading_product.c',
    'fading_remedies.c',
    'fading_samples.c',
    'fading_schemes.c',
    'fading_throughput.c',
)

# Increments on links that damage bits.
cli_sources += files(
    'harq_adaptive.c',
    'harq_priced.c',
    'harq_rounds.c',
    'harq_schemes.c',
    'harq_word.c',
)

# Syndromes against an old copy.
cli_sources += files(
    'syndrome_file.c',
    'syndrome_fixed.c',
    'syndrome_pair_file.c',
    'syndrome_pair_sim.c',
    'syndrome_schemes.c',
    'syndrome_sim.c',
)

# Joint source-channel codes.
cli_sources += files(
    'joint_encode.c',
    'joint_file_sim.c',
    'joint_ira.c',
    'joint_ira_optimiser.c',
    'joint_linked.c',
    'joint_linked_optimiser.c',
    'joint_programme.c',
    'joint_schemes.c',
)

# Multi-edge LDPC codes.
cli_sources += files(
    'multiedge_optimiser.c',
    'multiedge_profile.c',
    'multiedge_published.c',
    'multiedge_schemes.c',
    'multiedge_staircase.c',
)
cli_deps += meson.get_compiler('c').find_library('glpk', has_headers: 'glpk.h')

# The LDPC code of noisy links.
cli_sources += files(
    'ldpc_design.c',
    'ldpc_schemes.c',
    'ldpc_sim.c',
    'ldpc_trial.c',
)
