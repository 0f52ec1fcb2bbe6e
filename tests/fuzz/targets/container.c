/* Whatever `spate decode` is given, it writes the original or leaves its output alone, unless the
 * scheme is lossy. The code on a header would undo any mutation, so an input starts with changes to
 * the first header's fields, and to the basis. */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "client/cli/command_line.h"
#include "client/coding/bursts.h"
#include "codec/ldpc/ldpc.h"
#include "codec/soft/bpsk.h"
#include "tests/fuzz/fuzz.h"

enum { ORIGINAL_BYTES = 600, MOST_FILE_BYTES = 8192 };

/* An input holds a burst as its header, and then a byte for each part of a sample. */
enum { BODY_AT = HEADER_BYTES(LEAST_STRENGTH), STEPS = 32 };

/* What is decoded along with the input. */
enum company { ALONE, BASIS, TWO_BASES, SECOND_PART, AS_BURST, AS_BURST_OF_TWO, COMPANIES };

struct changes {
    uint8_t version, coder, strength, copy, is_last;
    uint8_t basis_skip, basis_cut, basis_flips;
    uint32_t company;
    uint32_t index, source_bytes, body_bytes;
    uint8_t terms[TERMS_BYTES];
};

static uint8_t original[ORIGINAL_BYTES];

/* Runs a command in the folder, without its complaints. */
static enum exit_code run(int folder_fd, const char **words)
{
    static FILE *nowhere;
    nowhere = nowhere != NULL ? nowhere : fopen("/dev/null", "we");
    int home_fd = open(".", O_PATH | O_CLOEXEC);
    assert(nowhere != NULL && fchdir(folder_fd) == 0);
    struct arguments arguments;
    struct spate_failure err;
    assert(command_line_parse(words, &arguments, &err) == 0);
    FILE *usual = stderr;
    stderr = nowhere;
    enum exit_code code = arguments.command->run(&arguments, &(struct console){.quiet = true});
    stderr = usual;
    assert(fchdir(home_fd) == 0);
    close(home_fd);
    return code;
}

static size_t read_file(int folder_fd, const char *name, uint8_t bytes[MOST_FILE_BYTES])
{
    int fd = openat(folder_fd, name, O_RDONLY | O_CLOEXEC);
    ssize_t length = read(fd, bytes, MOST_FILE_BYTES);
    assert(length >= 0);
    close(fd);
    return (size_t)length;
}

static int prepare_folder(void)
{
    struct spate_random random = {1};
    for (size_t i = 0; i < sizeof original; i++) {
        original[i] = (uint8_t)(1U << spate_random_below(&random, 32));
    }
    return fuzz_empty_folder("container");
}

static void write_basis(int folder_fd, const struct changes *changes)
{
    uint8_t basis[ORIGINAL_BYTES];
    memcpy(basis, original, sizeof basis);
    for (size_t i = 0; i < changes->basis_flips; i++) {
        basis[37 * i % sizeof basis] ^= 1U << i % 8;
    }
    fuzz_write_file(folder_fd, "basis", basis + changes->basis_skip,
                    sizeof basis - changes->basis_skip - changes->basis_cut);
}

static size_t read_burst(uint8_t bytes[MOST_FILE_BYTES])
{
    struct console console = {.quiet = true};
    struct coding *coding = coding_new(&console, "");
    struct chunk chunk;
    coding->radio.is_on = true;
    assert(coding_open_input(coding, fuzz_path("container/out")) == 0);
    coding->scheme = coding_identify(coding, 0);
    assert(coding_take_chunk(coding, 0, &chunk));
    coding->readers[0].header.strength = LEAST_STRENGTH;
    header_write(&coding->readers[0].header, bytes);
    size_t length = BODY_AT;
    for (size_t i = 0; i < chunk.sample_count && length < MOST_FILE_BYTES; i++) {
        bytes[length++] = (uint8_t)spate_soft_round(STEPS * crealf(chunk.samples[i]));
        bytes[length++] = (uint8_t)spate_soft_round(STEPS * cimagf(chunk.samples[i]));
    }
    coding_end(coding);
    return length;
}

/* A body that its header makes longer than an input can be is left out. */
static void write_burst(struct header header, const uint8_t *bytes, size_t length)
{
    static float complex samples[8 * MOST_FILE_BYTES];
    if (header.body_bytes > sizeof samples || header.strength > MOST_STRENGTH) {
        return;
    }
    memset(samples, 0, sizeof samples);
    for (size_t at = BODY_AT; at + 1 < length; at += 2) {
        samples[(at - BODY_AT) / 2] =
            ((float)(int8_t)bytes[at] + I * (float)(int8_t)bytes[at + 1]) / STEPS;
    }
    header.body_bytes -= header.body_bytes % (uint32_t)sizeof *samples;
    struct console console = {.quiet = true};
    struct coding *coding = coding_new(&console, "");
    assert(coding_open_output(coding, fuzz_path("container/in.cf32"), false) == 0);
    burst_write(coding, 0, &header, samples);
    assert(coding_commit(coding) == 0);
    coding_end(coding);
}

static void sow(void)
{
    static const struct {
        const char *scheme, *options[2];
        enum company company;
    } seeds[] = {
        {"fountain", {NULL}, ALONE},
        {"fountain", {"--parity=30%"}, BASIS},
        {"ldpc", {NULL}, ALONE},
        {"syndrome", {"--differ=0.2%"}, BASIS},
        {"syndrome", {"--basis=basis"}, TWO_BASES},
        {"syndrome-pair", {"--differ=0.2%", "--part=1"}, SECOND_PART},
        {"joint", {"--form=systematic"}, ALONE},
        {"joint", {"--basis=basis"}, BASIS},
        {"sparse", {NULL}, ALONE},
        {"hybrid-turbo", {NULL}, ALONE},
        {"trellis-syndrome", {"--differ=0.2%"}, BASIS},
        {"wyner-ziv", {"--differ=20%"}, BASIS},
        {"multilevel", {NULL}, ALONE},
        {"dpcm", {NULL}, ALONE},
        {"rcm", {"--snr=15"}, AS_BURST},
        {"rcm-pair", {"--part=1", "--differ=1%"}, AS_BURST_OF_TWO},
        {"ftn", {"--snr=13"}, AS_BURST},
        {"broadcast", {"--method=superposition"}, AS_BURST},
        {"mtq", {NULL}, ALONE},
        {"mtq", {"--ber=1%", "--code=turbo"}, ALONE},
        {"mtq", {"--ber=1%", "--code=convolutional"}, ALONE},
    };
    static const char picture[] = "P5 5 4 255 twenty pixels of it";
    int folder_fd = prepare_folder();
    fuzz_write_file(folder_fd, "in", original, sizeof original);
    fuzz_write_file(folder_fd, "picture", picture, sizeof picture);
    for (size_t i = 0; i < sizeof seeds / sizeof *seeds; i++) {
        const struct changes changes = {.basis_flips = 5, .company = seeds[i].company};
        write_basis(folder_fd, &changes);
        const char *in = strcmp(seeds[i].scheme, "dpcm") == 0 ? "picture" : "in";
        const char *words[] = {
            "encode", seeds[i].scheme, in, "out", seeds[i].options[0], seeds[i].options[1], NULL};
        assert(run(folder_fd, words) == EXIT_DELIVERED);
        uint8_t seed[sizeof changes + MOST_FILE_BYTES];
        memcpy(seed, &changes, sizeof changes);
        uint8_t *file = seed + sizeof changes;
        fuzz_seed(seed, sizeof changes + (changes.company >= AS_BURST
                                              ? read_burst(file)
                                              : read_file(folder_fd, "out", file)));
    }
    close(folder_fd);
}

static enum exit_code decode(int folder_fd, enum company company)
{
    if (company >= AS_BURST) {
        const char *second = company == AS_BURST_OF_TWO ? "other" : NULL;
        return run(folder_fd, (const char *[]){"decode", "in.cf32", "out", second, NULL});
    }
    if (company == SECOND_PART) {
        const char *words[] = {
            "encode", "syndrome-pair", "--differ=0.2%", "--part=2", "basis", "part", NULL};
        assert(run(folder_fd, words) == EXIT_DELIVERED);
        return run(folder_fd, (const char *[]){"decode", "in", "part", "out", "other", NULL});
    }
    return run(folder_fd,
               (const char *[]){"decode", "in", "out", company >= BASIS ? "--basis=basis" : NULL,
                                company == TWO_BASES ? "--basis=out" : NULL, NULL});
}

static bool is_lossy(uint8_t coder)
{
    return coder == CODER_BROADCAST || coder == CODER_MTQ || coder == CODER_MULTILEVEL ||
           coder == CODER_DPCM || coder == CODER_WYNER_ZIV;
}

/* The check stays, or the file could become a true encoding of something else. Returns the new
 * header, or zeros. */
static struct header change_header(const struct changes *changes, uint8_t *file, size_t length)
{
    struct spate_ldpc_decoder *decoder = spate_ldpc_decoder_new(FIELDS_BYTES, 0);
    struct header header;
    bool is_read = header_read(decoder, file, length, FORM_BITS, LEAST_STRENGTH, &header);
    if (is_read) {
        header.version ^= changes->version;
        header.coder ^= changes->coder;
        header.strength ^= changes->strength;
        header.copy ^= changes->copy;
        header.is_last ^= changes->is_last & 1;
        header.index ^= changes->index;
        header.source_bytes ^= changes->source_bytes;
        header.body_bytes ^= changes->body_bytes;
        for (size_t i = 0; i < TERMS_BYTES; i++) {
            header.terms[i] ^= changes->terms[i];
        }
        if (header.coder == CODER_MTQ) {
            /* A header alone decodes to all its frames, so keep those few. */
            header.terms[7] &= 3;
            header.terms[8] = 0;
            header.terms[9] &= 0xfc;
        }
        uint8_t bytes[HEADER_BYTES(UINT8_MAX)] = {0};
        header_write(&header, bytes);
        memcpy(file, bytes, HEADER_BYTES(LEAST_STRENGTH));
    }
    spate_ldpc_decoder_free(decoder);
    return is_read ? header : (struct header){0};
}

static void take(const uint8_t *bytes, size_t length)
{
    struct changes changes;
    uint8_t file[MOST_FILE_BYTES];
    if (length < sizeof changes || length - sizeof changes > sizeof file) {
        return;
    }
    length -= sizeof changes;
    memcpy(&changes, bytes, sizeof changes);
    memcpy(file, bytes + sizeof changes, length);
    struct header header = change_header(&changes, file, length);

    int folder_fd = prepare_folder();
    fuzz_write_file(folder_fd, "in", file, length);
    fuzz_write_file(folder_fd, "out", "old", 3);
    write_basis(folder_fd, &changes);
    if (changes.company % COMPANIES >= AS_BURST) {
        write_burst(header, file, length);
    }
    uint64_t descriptors = fuzz_open_descriptors();
    enum exit_code code = decode(folder_fd, changes.company % COMPANIES);
    assert(fuzz_open_descriptors() == descriptors);

    length = read_file(folder_fd, "out", file);
    if (code == EXIT_DELIVERED) {
        assert(is_lossy(header.coder) ||
               (length == sizeof original && memcmp(file, original, length) == 0));
    } else if (code != EXIT_PARTIAL) {
        assert(length == 3 && memcmp(file, "old", length) == 0);
    }
    close(folder_fd);
}

FUZZ_TARGET("container", sow, .take_bytes = take)
