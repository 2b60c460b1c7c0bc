// transform PROGRAM INPUT [NAME VALUE]...: runs a stylesheet, a query or a bytecode file, and
// writes the result to standard output as it comes.

#include <stdio.h>
#include <xylon.h>

static bool write_to_stream(void *stream, const void *data, size_t length) {
    return fwrite(data, 1, length, stream) == length;
}

int main(int argc, char **argv) {
    if (argc < 3 || argc % 2 == 0) {
        fputs("usage: transform PROGRAM INPUT [NAME VALUE]...\n", stderr);
        return XYLON_STATUS_USAGE;
    }
    xylon_error *error = NULL;
    xylon_engine *engine = xylon_engine_new();
    xylon_compiler *compiler = xylon_compiler_new(engine, &error);
    xylon_program *program = xylon_compile_file(compiler, argv[1], &error);
    xylon_document *input = xylon_parse_file(engine, argv[2], &error);
    xylon_run *run = xylon_run_new(program, &error);
    xylon_run_set_document(run, input, &error);
    for (int i = 3; i < argc; i += 2) {
        xylon_run_set_param_text(run, argv[i], argv[i + 1], &error);
    }
    if (!xylon_run_write(run, write_to_stream, stdout, &error)) {
        fprintf(stderr, "%s\n", xylon_error_summary(error));
    }

    int status = xylon_error_status(error);
    xylon_error_free(error);
    xylon_run_free(run);
    xylon_document_free(input);
    xylon_program_free(program);
    xylon_compiler_free(compiler);
    xylon_engine_free(engine);
    return status;
}
