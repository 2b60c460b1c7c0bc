// api FOLDER VERSION: tests the C interface from the top of the project, and may write in FOLDER.

#undef NDEBUG
#include <assert.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <xylon.h>

#define STYLESHEET(content)                                                                        \
    "<xsl:stylesheet version='3.0' xmlns:xsl='http://www.w3.org/1999/XSL/Transform'>"              \
    "<xsl:output method='text'/>" content "</xsl:stylesheet>"

static xylon_error *error;

static bool same(const char *found, const char *expected) {
    if (found && strcmp(found, expected) == 0) {
        return true;
    }
    fprintf(stderr, "expected %s, found %s\n", expected, found ? found : "NULL");
    fprintf(stderr, "the error is %s\n", error ? xylon_error_summary(error) : "absent");
    return false;
}

static void expect_text(xylon_buffer *buffer, const char *expected) {
    assert(same(xylon_buffer_text(buffer), expected));
    assert(xylon_buffer_length(buffer) == strlen(expected));
    xylon_buffer_free(buffer);
}

static void expect_value(xylon_value *value, const char *expected) {
    expect_text(xylon_value_serialize(value, NULL, &error), expected);
    xylon_value_free(value);
}

static void expect_error(bool has_worked, const char *code, xylon_status status) {
    assert(!has_worked);
    assert(same(xylon_error_code(error), code));
    assert(xylon_error_status(error) == status);
    xylon_error_free(error);
    error = NULL;
}

static xylon_program *compile(const xylon_engine *engine, xylon_language language,
                              const char *source) {
    xylon_compiler *compiler = xylon_compiler_new(engine, &error);
    xylon_program *program = xylon_compile(compiler, language, source, &error);
    xylon_compiler_free(compiler);
    return program;
}

static xylon_run *prepare(const xylon_engine *engine, xylon_language language, const char *source) {
    xylon_program *program = compile(engine, language, source);
    xylon_run *run = xylon_run_new(program, &error);
    xylon_program_free(program);
    return run;
}

static xylon_value *evaluate(const xylon_engine *engine, const char *query) {
    xylon_run *run = prepare(engine, XYLON_LANGUAGE_XQUERY, query);
    xylon_value *value = xylon_run_to_value(run, &error);
    xylon_run_free(run);
    return value;
}

static void values_are_taken_apart(const xylon_engine *engine) {
    xylon_value *all = evaluate(engine, "7, <a b='c'>d<e/></a>, map { 'k': 1 }, [(), 'x'], abs#1");
    const xylon_kind kinds[] = {XYLON_KIND_ATOMIC, XYLON_KIND_ELEMENT, XYLON_KIND_MAP,
                                XYLON_KIND_ARRAY, XYLON_KIND_FUNCTION};
    xylon_value *items[5];
    assert(xylon_value_length(all) == 5 && xylon_value_kind(all) == XYLON_KIND_SEQUENCE);
    assert(xylon_value_item(all, 5) == NULL);
    for (size_t i = 0; i < 5; i++) {
        items[i] = xylon_value_item(all, i);
        assert(xylon_value_kind(items[i]) == kinds[i]);
    }
    xylon_value_free(all);

    int64_t integer = 0;
    assert(xylon_value_get_integer(items[0], &integer) && integer == 7);
    assert(!xylon_value_get_boolean(items[0], NULL) && xylon_value_children(items[0]) == NULL);
    assert(same(xylon_value_name(items[0]), "integer") && same(xylon_value_name(items[1]), "a"));
    expect_text(xylon_value_to_string(items[1], &error), "d");
    expect_value(xylon_value_children(items[1]), "d\n<e/>");
    expect_value(xylon_value_attributes(items[1]), "b=\"c\"");
    expect_value(xylon_value_key(items[2], 0), "\"k\"");
    expect_text(xylon_value_serialize(items[2], "json", &error), "{\"k\":1}");
    assert(xylon_value_size(items[3]) == 2 && xylon_value_member(items[3], 2) == NULL);
    expect_value(xylon_value_member(items[3], 1), "\"x\"");
    for (size_t i = 0; i < 5; i++) {
        xylon_value_free(items[i]);
    }
}

static void values_are_parameters(const xylon_engine *engine) {
    xylon_run *run = prepare(engine, XYLON_LANGUAGE_XQUERY,
                             "declare variable $v external; $v[1] + 1, year-from-date($v[2]), ?k");
    xylon_value *number = xylon_value_new_integer(41);
    xylon_value *date = xylon_value_new_atomic("date", "2031-01-31", &error);
    xylon_value *both = xylon_value_new_sequence((const xylon_value *[]){number, date}, 2, &error);
    xylon_value *json = xylon_parse_json(engine, "{\"k\":\"é\"}", 10, &error);
    xylon_run_set_param_text(run, "v", "replaced", &error);
    xylon_run_set_param(run, "v", both, &error);
    xylon_run_set_input(run, json, &error);
    xylon_run_set_serialization(run, "method", "text", &error);
    xylon_value_free(number);
    xylon_value_free(date);
    xylon_value_free(both);
    xylon_value_free(json);
    expect_text(xylon_run_to_buffer(run, &error), "42 2031 é");
    xylon_run_free(run);
    expect_error(xylon_value_new_atomic("date", "soon", &error), "FORG0001", XYLON_STATUS_DYNAMIC);
}

static void errors_have_places_and_the_first_is_kept(const xylon_engine *engine) {
    const xylon_value *value = evaluate(engine, "1,\n  $missing");
    assert(xylon_error_line(error) == 2 && xylon_error_column(error) == 3);
    expect_error(value, "XPST0008", XYLON_STATUS_STATIC);
    expect_error(evaluate(engine, "error(QName('urn:x', 'own'))"), "Q{urn:x}own",
                 XYLON_STATUS_DYNAMIC);
    expect_error(xylon_parse(engine, "<a>", 3, NULL, &error), "FODC0002", XYLON_STATUS_INPUT);
    assert(xylon_parse(engine, "<a>", 3, NULL, NULL) == NULL);
}

static void wrong_calls_are_errors(xylon_engine *engine) {
    const xylon_status usage = XYLON_STATUS_USAGE;
    expect_error(xylon_run_new(NULL, &error), "XYUS0005", usage);
    expect_error(compile(engine, XYLON_LANGUAGE_XPATH, NULL), "XYUS0005", usage);
    expect_error(compile(engine, XYLON_LANGUAGE_XPATH, "'\xff'"), "XYUS0005", usage);
    expect_error(compile(engine, (xylon_language)99, "1"), "XYUS0005", usage);
    expect_error(xylon_parse(engine, NULL, 4, NULL, &error), "XYUS0005", usage);
    expect_error(xylon_engine_set_resolver(engine, NULL, NULL, NULL, &error), "XYUS0005", usage);
    expect_error(xylon_engine_set_timezone(engine, "nowhere", &error), "XYUS0005", usage);
    expect_value(evaluate(engine, "1 + 1"), "2");
}

static void bytecode_is_saved_and_loaded(const xylon_engine *engine) {
    xylon_program *compiled = compile(engine, XYLON_LANGUAGE_XPATH, "6 * 7");
    xylon_buffer *file = xylon_program_to_buffer(compiled, &error);
    const void *data = xylon_buffer_data(file);
    xylon_program *loaded = xylon_program_load(engine, data, xylon_buffer_length(file), &error);
    xylon_run *run = xylon_run_new(loaded, &error);
    expect_value(xylon_run_to_value(run, &error), "42");
    expect_error(xylon_program_load(engine, data, xylon_buffer_length(file) - 1, &error),
                 "XYBC0001", XYLON_STATUS_INPUT);
    xylon_run_free(run);
    xylon_program_free(loaded);
    xylon_buffer_free(file);
    xylon_program_free(compiled);
}

static xylon_buffer *resolve(void *text, const char *uri, xylon_error **raised) {
    if (strcmp(uri, "app:secret") == 0) {
        *raised = xylon_error_new("FODC0002", "it is secret");
    }
    return strcmp(uri, "app:list") == 0 ? xylon_buffer_new(text, strlen(text)) : NULL;
}

static xylon_value *half(void *releases, const xylon_value *const *arguments, size_t count,
                         xylon_error **raised) {
    double number = 0;
    assert(*(int *)releases == 0 && count == 1 && xylon_value_get_double(arguments[0], &number));
    if (number < 0) {
        *raised = xylon_error_new("Q{urn:x}negative", "it is negative");
        return NULL;
    }
    return xylon_value_new_double(number / 2);
}

static void count_release(void *count) { ++*(int *)count; }

static void keep_notice(void *log, xylon_notice notice, const char *text) {
    snprintf(log, 100, "%d %s", (int)notice, text);
}

static bool keep_result(void *log, const char *uri, const void *data, size_t length) {
    return snprintf(log, 100, "%s %.*s", uri, (int)length, (const char *)data) > 0;
}

static bool refuse(void *context, const void *data, size_t length) {
    (void)context, (void)data, (void)length;
    return false;
}

static void callbacks_are_called_and_released(void) {
    char list[] = "<list>3</list>", notice[100] = "", result[100] = "";
    int releases = 0;
    xylon_engine *engine = xylon_engine_new();
    xylon_engine_set_resolver(engine, resolve, list, NULL, &error);
    xylon_engine_set_listener(engine, keep_notice, notice, NULL, &error);
    xylon_engine_add_function(engine, "Q{urn:x}half($n as xs:double) as xs:double", half, &releases,
                              count_release, &error);
    expect_value(evaluate(engine, "string(Q{urn:x}half(doc('app:list')))"), "\"1.5\"");
    expect_value(evaluate(engine, "count(doc('examples/order.xml')//line)"), "3");
    expect_error(evaluate(engine, "Q{urn:x}half(-1)"), "Q{urn:x}negative", XYLON_STATUS_DYNAMIC);
    assert(!evaluate(engine, "doc('app:secret')") &&
           strstr(xylon_error_message(error), "is secret"));
    expect_error(false, "FODC0002", XYLON_STATUS_DYNAMIC);

    xylon_run *run =
        prepare(engine, XYLON_LANGUAGE_XSLT,
                STYLESHEET("<xsl:template name='go'>main<xsl:message>hello</xsl:message>"
                           "<xsl:result-document href='more'>side</xsl:result-document>"
                           "</xsl:template>"));
    xylon_engine_free(engine);
    xylon_run_set_initial_template(run, "go", &error);
    xylon_run_set_output_uri(run, "app:/out/main", &error);
    xylon_run_set_result_handler(run, keep_result, result, NULL, &error);
    expect_text(xylon_run_to_buffer(run, &error), "main");
    assert(same(notice, "0 hello") && same(result, "app:/out/more side"));
    expect_error(xylon_run_write(run, refuse, NULL, &error), "XYIO0001", XYLON_STATUS_DYNAMIC);
    assert(releases == 0);
    xylon_run_free(run);
    assert(releases == 1);
}

static void access_and_limits_hold(const char *scratch) {
    const char *reading = "count(doc('examples/order.xml'))";
    const char *endless = "declare function local:f($n) { local:f($n + 1) + 1 }; local:f(1)";
    xylon_engine *engine = xylon_engine_new_sandbox();
    expect_error(evaluate(engine, reading), "FODC0002", XYLON_STATUS_LIMIT);
    xylon_engine_allow_read(engine, "examples", &error);
    expect_value(evaluate(engine, reading), "1");

    xylon_run *run = prepare(engine, XYLON_LANGUAGE_XQUERY, endless);
    xylon_cancellation *signal = xylon_cancellation_new();
    xylon_run_set_cancellation(run, signal, &error);
    xylon_cancel(signal);
    xylon_cancellation_free(signal);
    char path[4096];
    snprintf(path, sizeof path, "%s/never.xml", scratch);
    expect_error(xylon_run_to_file(run, path, &error), "XYLM0002", XYLON_STATUS_LIMIT);
    assert(remove(path) != 0);
    xylon_run_free(run);

    xylon_engine_set_limit(engine, XYLON_LIMIT_CALL_DEPTH, 100, &error);
    expect_error(evaluate(engine, endless), "XPDY0130", XYLON_STATUS_LIMIT);
    xylon_engine_free(engine);
}

enum { PIECES = 2000 };

// A document that is made as it is read: a start tag, 2,000 pieces of 10 kB, and an end tag.
struct source {
    int releases, pieces;
    size_t position, length;
    char piece[10032];
};

static ptrdiff_t give(void *context, void *buffer, size_t capacity) {
    struct source *source = context;
    if (source->position == source->length && source->pieces <= PIECES + 1) {
        if (source->pieces == 0 || source->pieces > PIECES) {
            strcpy(source->piece, source->pieces == 0 ? "<all>" : "</all>");
        } else {
            snprintf(source->piece, sizeof source->piece, "<item>%010000d</item>", source->pieces);
        }
        source->pieces++;
        source->position = 0;
        source->length = strlen(source->piece);
    }
    size_t left = source->length - source->position, count = left < capacity ? left : capacity;
    memcpy(buffer, source->piece + source->position, count);
    source->position += count;
    return (ptrdiff_t)count;
}

static ptrdiff_t fail(void *context, void *buffer, size_t capacity) {
    (void)context, (void)buffer, (void)capacity;
    return -1;
}

#define COUNTING(streamable, items)                                                                \
    STYLESHEET("<xsl:mode streamable='" streamable "'/><xsl:template match='/'>"                   \
               "<xsl:value-of select='count(" items ")'/></xsl:template>")

static void an_input_is_streamed(void) {
    xylon_engine *engine = xylon_engine_new();
    xylon_engine_set_limit(engine, XYLON_LIMIT_MEMORY, 10000000, &error);
    struct source source = {0};
    xylon_run *run = prepare(engine, XYLON_LANGUAGE_XSLT, COUNTING("yes", "*/*"));
    xylon_run_set_reader(run, give, &source, count_release, NULL, &error);
    expect_text(xylon_run_to_buffer(run, &error), "2000");
    assert(source.releases == 0);
    xylon_run_set_reader(run, fail, NULL, NULL, "urn:broken", &error);
    assert(source.releases == 1);
    expect_error(xylon_run_to_buffer(run, &error), "FODC0002", XYLON_STATUS_INPUT);
    xylon_run_set_file(run, "examples/order.xml", &error);
    expect_text(xylon_run_to_buffer(run, &error), "4");
    xylon_run_free(run);

    source = (struct source){0};
    run = prepare(engine, XYLON_LANGUAGE_XSLT, COUNTING("no", "string-to-codepoints(.)"));
    xylon_run_set_reader(run, give, &source, NULL, NULL, &error);
    expect_error(xylon_run_to_buffer(run, &error), "XYLM0003", XYLON_STATUS_LIMIT);
    xylon_run_free(run);

    xylon_compiler *compiler = xylon_compiler_new(engine, &error);
    xylon_compiler_set_strict_streaming(compiler, true, &error);
    const char *roaming = COUNTING("yes", "*/preceding::a");
    expect_error(xylon_compile(compiler, XYLON_LANGUAGE_XSLT, roaming, &error), "XTSE3430",
                 XYLON_STATUS_STATIC);
    xylon_compiler_free(compiler);
    xylon_engine_free(engine);
}

static void documents_are_validated(const xylon_engine *engine) {
    xylon_compiler *compiler = xylon_compiler_new(engine, &error);
    xylon_validator *validator = xylon_validator_new(compiler, NULL, 0, &error);
    xylon_program *rules = xylon_compile_file(compiler, "examples/bill.sch", &error);
    xylon_validator_add_schema(validator, rules, &error);
    const char *bill = "<bill>\n<total>0</total></bill>";

    xylon_report *report = xylon_validate(validator, bill, strlen(bill), NULL, &error);
    const xylon_fault *fault = xylon_report_fault(report, 0);
    assert(xylon_report_is_valid(report) && xylon_report_length(report) == 1);
    assert(same(xylon_fault_id(fault), "due") && same(xylon_fault_path(fault), "/bill[1]"));
    assert(xylon_fault_severity(fault) == XYLON_SEVERITY_WARNING && xylon_fault_line(fault) == 1);
    xylon_report_free(report);

    xylon_validator_set_fail_on(validator, XYLON_SEVERITY_WARNING, &error);
    xylon_validator_set_max_faults(validator, 0, &error);
    report = xylon_validate(validator, bill, strlen(bill), NULL, &error);
    expect_text(xylon_report_to_json(report, "b", &error),
                "{\"input\":\"b\",\"valid\":false,\"truncated\":true,\"faults\":[]}");
    xylon_report_free(report);
    xylon_program_free(rules);
    xylon_validator_free(validator);
    xylon_compiler_free(compiler);
}

struct job {
    xylon_program *program;
    xylon_document *document;
};

static void *work(void *shared) {
    const struct job *job = shared;
    xylon_run *run = xylon_run_new(job->program, NULL);
    xylon_run_set_document(run, job->document, NULL);
    xylon_run_set_serialization(run, "method", "text", NULL);
    for (int i = 0; i < 20; i++) {
        expect_text(xylon_run_to_buffer(run, NULL), "11");
    }
    xylon_run_free(run);
    return NULL;
}

static void threads_share_programs_and_documents(const xylon_engine *engine) {
    struct job job = {compile(engine, XYLON_LANGUAGE_XPATH, "sum(//@quantity)"),
                      xylon_parse_file(engine, "examples/order.xml", &error)};
    pthread_t threads[4];
    for (int i = 0; i < 4; i++) {
        assert(pthread_create(&threads[i], NULL, work, &job) == 0);
    }
    for (int i = 0; i < 4; i++) {
        assert(pthread_join(threads[i], NULL) == 0);
    }
    xylon_program_free(job.program);
    xylon_document_free(job.document);
}

int main(int argc, char **argv) {
    assert(argc == 3 && same(xylon_version(), argv[2]));
    xylon_engine *engine = xylon_engine_new();
    values_are_taken_apart(engine);
    values_are_parameters(engine);
    errors_have_places_and_the_first_is_kept(engine);
    wrong_calls_are_errors(engine);
    bytecode_is_saved_and_loaded(engine);
    callbacks_are_called_and_released();
    access_and_limits_hold(argv[1]);
    an_input_is_streamed();
    documents_are_validated(engine);
    threads_share_programs_and_documents(engine);
    xylon_engine_free(engine);
    assert(error == NULL);
    return 0;
}
