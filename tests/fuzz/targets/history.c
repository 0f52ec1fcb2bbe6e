/* A damaged history file is never believed. In any list of marks that is, none is ever lowered, and
 * from any counter a sender's serials rise. */
#include <string.h>
#include <unistd.h>

#include "daemon/history/folder.h"
#include "daemon/history/marks.h"
#include "daemon/history/serial.h"
#include "proto/wire/endian.h"
#include "tests/fuzz/fuzz.h"

static struct spate_marks marks;

static void sow(void)
{
    struct spate_author author = {{1}, {2}};
    spate_marks_raise(&marks, &author, spate_mark_name("a", 1), 7);
    spate_marks_raise(&marks, &author, SPATE_EVERY_NAME, 3);
    Fuzz__Scratch scratch = FUZZ__SCRATCH__INIT;
    Fuzz__History input = FUZZ__HISTORY__INIT;
    input.body = (ProtobufCBinaryData){marks.count * sizeof *marks.list, (uint8_t *)marks.list};
    input.scratch = &scratch;
    fuzz_seed_message(&input.base);
    input.body.len = 2 * sizeof(uint64_t);
    fuzz_seed_message(&input.base);
}

static void check_marks(void)
{
    const struct spate_trust trust = {0};
    struct spate_mark first = marks.list[0];
    uint64_t name = spate_load_le(first.name, sizeof first.name);
    uint64_t next = spate_marks_next(&marks, &first.author, &trust, name);
    assert(next >= spate_load_le(first.next, sizeof first.next));
    spate_marks_raise(&marks, &first.author, name, next / 2);
    assert(spate_marks_next(&marks, &first.author, &trust, name) == next);
    assert(spate_marks_adopt(&marks, marks.count * sizeof *marks.list));
}

static void check_serials(struct spate_history history)
{
    const atomic_bool interrupted = false;
    struct spate_offer first = {0};
    struct spate_offer second = {0};
    if (spate_serial_draw(history, 0, &interrupted, &first) == 0) {
        assert(spate_serial_draw(history, 0, &interrupted, &second) == 0);
        assert(second.serial > first.serial || second.sender != first.sender);
    }
}

static void take(void *message)
{
    const Fuzz__History *input = message;
    struct spate_history history = {fuzz_empty_folder("state"), ""};
    struct spate_history_file file;
    spate_history_file_init(&file, "sender");
    assert(spate_history_open(&file, history) == 0);
    assert(spate_history_write(&file, input->body.len > 0 ? input->body.data : (void *)"",
                               input->body.len) == 0);
    if (input->scratch) {
        fuzz_scratch(file.folder_fd, file.name, input->scratch);
    }
    size_t length = sizeof marks.list;
    if (spate_history_read(&file, marks.list, &length) == 0) {
        assert(length == input->body.len);
        assert(length == 0 || memcmp(marks.list, input->body.data, length) == 0);
        if (spate_marks_adopt(&marks, length) && marks.count > 0) {
            check_marks();
        }
    }
    spate_history_close(&file);
    check_serials(history);
    close(history.fd);
}

FUZZ_TARGET("history", sow, .type = &fuzz__history__descriptor, .take_message = take)
