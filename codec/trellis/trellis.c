#include "codec/trellis/trellis.h"

#include <assert.h>
#include <string.h>

/* The register has its newest bit lowest, and a polynomial its first coefficient highest. */
static uint32_t tap(uint32_t polynomial, uint32_t memory, uint32_t contents)
{
    uint32_t sum = 0;
    for (uint32_t delay = 0; delay <= memory; delay++) {
        sum ^= polynomial >> (memory - delay) & contents >> delay;
    }
    return sum & 1;
}

static struct spate_branch shift(const void *code, uint32_t state, uint32_t input)
{
    const struct spate_polynomials *polynomials = code;
    uint32_t memory = polynomials->memory;
    uint32_t contents = state << 1 | (input ^ tap(polynomials->feedback, memory, state << 1));
    uint32_t outputs = 0;
    for (const uint32_t *generator = polynomials->generators; *generator != 0; generator++) {
        outputs = outputs << 1 | tap(*generator, memory, contents);
    }
    return (struct spate_branch){(uint16_t)(contents & ((1U << memory) - 1)), (uint8_t)outputs};
}

void spate_trellis_of_polynomials(struct spate_trellis *trellis,
                                  const struct spate_polynomials *polynomials)
{
    *trellis = (struct spate_trellis){.states = 1U << polynomials->memory, .input_bits = 1};
    while (polynomials->generators[trellis->output_bits] != 0) {
        trellis->output_bits++;
    }
    spate_trellis_tabulate(trellis, shift, polynomials);
}

void spate_trellis_tabulate(struct spate_trellis *trellis,
                            struct spate_branch (*step)(const void *code, uint32_t state,
                                                        uint32_t inputs),
                            const void *code)
{
    uint32_t fan = 1U << trellis->input_bits;
    assert(trellis->states <= SPATE_TRELLIS_MOST_STATES);
    assert(trellis->states * fan <= SPATE_TRELLIS_MOST_BRANCHES);
    assert(trellis->input_bits + trellis->output_bits <= SPATE_TRELLIS_MOST_BITS);
    for (uint32_t i = 0; i < trellis->states * fan; i++) {
        trellis->branches[i] = step(code, i / fan, i % fan);
    }
}

uint32_t spate_trellis_encode(const struct spate_trellis *trellis, const uint8_t *inputs,
                              size_t steps, uint8_t *outputs)
{
    uint32_t state = 0;
    for (size_t step = 0; step < steps; step++) {
        uint32_t taken = spate_bits_join(inputs + step * trellis->input_bits, trellis->input_bits);
        struct spate_branch branch = spate_trellis_step(trellis, state, taken);
        spate_bits_split(branch.outputs, trellis->output_bits,
                         outputs + step * trellis->output_bits);
        state = branch.next;
    }
    return state;
}

uint32_t spate_bits_join(const uint8_t *bits, uint32_t count)
{
    uint32_t number = 0;
    for (uint32_t i = 0; i < count; i++) {
        number = number << 1 | bits[i];
    }
    return number;
}

void spate_bits_split(uint32_t number, uint32_t count, uint8_t *bits)
{
    for (uint32_t i = 0; i < count; i++) {
        bits[i] = number >> (count - 1 - i) & 1;
    }
}

void spate_bits_pack(const uint8_t *bits, size_t count, uint8_t *bytes)
{
    memset(bytes, 0, (count + 7) / 8);
    for (size_t i = 0; i < count; i++) {
        bytes[i / 8] |= (uint8_t)(bits[i] << (7 - i % 8));
    }
}

void spate_bits_unpack(const uint8_t *bytes, size_t count, uint8_t *bits)
{
    for (size_t i = 0; i < count; i++) {
        bits[i] = (uint8_t)(bytes[i / 8] >> (7 - i % 8) & 1);
    }
}
