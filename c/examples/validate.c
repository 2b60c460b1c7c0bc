// validate INPUT SCHEMA...: lists the faults of a document, each with its line.

#include <stdio.h>
#include <xylon.h>

int main(int argc, const char **argv) {
    if (argc < 3) {
        fputs("usage: validate INPUT SCHEMA...\n", stderr);
        return XYLON_STATUS_USAGE;
    }
    xylon_error *error = NULL;
    xylon_engine *engine = xylon_engine_new();
    xylon_compiler *compiler = xylon_compiler_new(engine, &error);
    xylon_validator *validator = xylon_validator_new(compiler, argv + 2, (size_t)argc - 2, &error);
    xylon_report *report = xylon_validate_file(validator, argv[1], &error);
    for (size_t i = 0; i < xylon_report_length(report); i++) {
        const xylon_fault *fault = xylon_report_fault(report, i);
        printf("%s:%zu: %s\n", argv[1], xylon_fault_line(fault), xylon_fault_message(fault));
    }

    int status = xylon_report_is_valid(report) ? 0 : 1;
    if (error) {
        fprintf(stderr, "%s\n", xylon_error_summary(error));
        status = xylon_error_status(error);
    }
    xylon_error_free(error);
    xylon_report_free(report);
    xylon_validator_free(validator);
    xylon_compiler_free(compiler);
    xylon_engine_free(engine);
    return status;
}
