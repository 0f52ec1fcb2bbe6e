#include "codec/joint/plan.h"

enum { MOST_DEGREE = 32, MOST_MEAN_DEGREE = 12 };

enum { FORM_BITS = 0x0f, HAS_BASIS = 0x10, IS_INVERTED = 0x20, NEEDS_SOFT = 0x40, UNUSED = 0x80 };

uint32_t spate_joint_word_bits(const struct spate_joint_plan *plan)
{
    return (8 * plan->bytes + plan->words - 1) / plan->words;
}

double spate_joint_mean_degree(struct spate_joint_degrees degrees)
{
    return degrees.low + (degrees.high - degrees.low) * degrees.high_sixteenths / 16.0;
}

uint32_t spate_joint_most_checks(uint32_t word_bits)
{
    return 10 * word_bits + 8192;
}

struct spate_joint_code spate_joint_plan_code(const struct spate_joint_plan *plan)
{
    struct spate_joint_degrees degrees = plan->degrees;
    uint32_t bits = spate_joint_word_bits(plan);
    uint32_t high = bits * degrees.high_sixteenths / 16;
    uint32_t low = bits - high;
    if (plan->form != SPATE_JOINT_LINKED) {
        return (struct spate_joint_code){
            .sources = {2, {{low, {0, degrees.low}}, {high, {0, degrees.high}}}},
            .parities = plan->parities,
            .is_systematic = plan->form == SPATE_JOINT_SYSTEMATIC,
        };
    }
    uint32_t linked = low < plan->parities ? low : plan->parities;
    uint32_t firm = plan->syndromes * 5 / 16;
    return (struct spate_joint_code){
        .sources = {3,
                    {{linked, {degrees.low - 1U, 1}},
                     {low - linked, {degrees.low, 0}},
                     {high, {degrees.high, 0}}}},
        .syndromes = {2, {{plan->syndromes - firm, {1, 3}}, {firm, {1, 8}}}},
        .parities = plan->parities,
    };
}

uint32_t spate_joint_body_bytes(const struct spate_joint_plan *plan)
{
    struct spate_joint_code code = spate_joint_plan_code(plan);
    return (plan->words * spate_joint_sent(&code) + 7) / 8;
}

static void write_field(uint8_t **out, uint32_t value, unsigned bytes)
{
    for (unsigned i = 0; i < bytes; i++) {
        *(*out)++ = (uint8_t)(value >> 8 * i);
    }
}

static uint32_t read_field(const uint8_t **in, unsigned bytes)
{
    uint32_t value = 0;
    for (unsigned i = 0; i < bytes; i++) {
        value |= (uint32_t) * (*in)++ << 8 * i;
    }
    return value;
}

void spate_joint_plan_write(const struct spate_joint_plan *plan,
                            uint8_t out[SPATE_JOINT_PLAN_BYTES])
{
    *out++ = (uint8_t)(plan->form | (plan->has_basis ? HAS_BASIS : 0) |
                       (plan->is_inverted ? IS_INVERTED : 0) | (plan->needs_soft ? NEEDS_SOFT : 0));
    *out++ = (uint8_t)plan->words;
    *out++ = plan->degrees.low;
    *out++ = plan->degrees.high;
    *out++ = plan->degrees.high_sixteenths;
    write_field(&out, plan->syndromes, 3);
    write_field(&out, plan->parities, 3);
    write_field(&out, plan->bias, 3);
    write_field(&out, plan->ber, 2);
}

static bool is_sound(const struct spate_joint_plan *plan)
{
    struct spate_joint_degrees degrees = plan->degrees;
    if (plan->bytes == 0 || plan->bytes > SPATE_JOINT_MOST_BLOCK || plan->words == 0 ||
        plan->words > plan->bytes || plan->form >= SPATE_JOINT_FORMS || degrees.low < 2 ||
        degrees.low > degrees.high || degrees.high > MOST_DEGREE || degrees.high_sixteenths > 16 ||
        spate_joint_mean_degree(degrees) > MOST_MEAN_DEGREE ||
        plan->bias * SPATE_JOINT_BIAS_UNIT > 0.5 || plan->ber * SPATE_JOINT_BER_UNIT >= 0.5) {
        return false;
    }
    uint32_t bits = spate_joint_word_bits(plan);
    if (bits > SPATE_JOINT_MOST_WORD_BITS ||
        plan->syndromes + plan->parities > spate_joint_most_checks(bits) ||
        (plan->syndromes > 0) != (plan->form == SPATE_JOINT_LINKED)) {
        return false;
    }
    struct spate_joint_code code = spate_joint_plan_code(plan);
    return spate_joint_is_sound(&code);
}

bool spate_joint_plan_read(struct spate_joint_plan *plan, uint32_t block_bytes,
                           const uint8_t in[SPATE_JOINT_PLAN_BYTES])
{
    uint8_t flags = in[0];
    *plan = (struct spate_joint_plan){
        .bytes = block_bytes,
        .form = flags & FORM_BITS,
        .has_basis = flags & HAS_BASIS,
        .is_inverted = flags & IS_INVERTED,
        .needs_soft = flags & NEEDS_SOFT,
        .words = in[1],
        .degrees = {in[2], in[3], in[4]},
    };
    in += 5;
    plan->syndromes = read_field(&in, 3);
    plan->parities = read_field(&in, 3);
    plan->bias = read_field(&in, 3);
    plan->ber = read_field(&in, 2);
    return !(flags & UNUSED) && is_sound(plan);
}
