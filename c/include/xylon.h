/* Xylon's C interface, generated from c/src by `UPDATE_DOCS=1 c/check`. docs/c.md explains it.
 *
 * - A function that can fail returns NULL or false, and sets *error unless `error` is NULL. The
 *   caller frees that error. If *error is not NULL already, the function fails and leaves it.
 * - A handle that is returned without const is the caller's, who frees it. Handles can be freed in
 *   any order, and freeing NULL does nothing.
 * - A pointer that is returned with const lives as long as the handle that it came from.
 * - Arguments are copied. Names are written `local` or `Q{uri}local`.
 */

#ifndef XYLON_H
#define XYLON_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// Whose behaviour a program has where processors differ.
typedef enum {
  XYLON_DIALECT_STANDARD,
  XYLON_DIALECT_LIBXSLT,
  XYLON_DIALECT_SAXON,
} xylon_dialect;

// The language of a source.
typedef enum {
  XYLON_LANGUAGE_XPATH,
  XYLON_LANGUAGE_XQUERY,
  XYLON_LANGUAGE_XSLT,
  // A run gives its report in SVRL.
  XYLON_LANGUAGE_SCHEMATRON,
  // XML Schema, which is for a validator and cannot be run.
  XYLON_LANGUAGE_XSD,
} xylon_language;

// A limit on each compilation, parse, validation and run. docs/security.md has the defaults.
typedef enum {
  // Time, in milliseconds.
  XYLON_LIMIT_TIMEOUT,
  // Bytes held at once.
  XYLON_LIMIT_MEMORY,
  // Calls in progress.
  XYLON_LIMIT_CALL_DEPTH,
  // Levels of XML, JSON and expressions.
  XYLON_LIMIT_NESTING,
  // Bytes of one document.
  XYLON_LIMIT_DOCUMENT_SIZE,
  // Bytes that entities and inclusions add.
  XYLON_LIMIT_EXPANSION,
  // Steps of a regular expression with back-references.
  XYLON_LIMIT_BACKTRACKING,
  // Digits of a number.
  XYLON_LIMIT_DIGITS,
  // Time for one download, in milliseconds.
  XYLON_LIMIT_NETWORK_TIMEOUT,
} xylon_limit;

// Which external entities, DTDs and inclusions a document may read.
typedef enum {
  // Only what a catalog maps or has been allowed, which is the default.
  XYLON_ENTITIES_NONE,
  // Also files in the document's own folder, or below it.
  XYLON_ENTITIES_NEARBY,
  // Whatever the resolver gives.
  XYLON_ENTITIES_ANY,
} xylon_entities;

// What a listener is told of.
typedef enum {
  // An `xsl:message`.
  XYLON_NOTICE_MESSAGE,
  // A line from `fn:trace`.
  XYLON_NOTICE_TRACE,
  // An error that has been recovered from.
  XYLON_NOTICE_WARNING,
} xylon_notice;

// What kind of thing has gone wrong. Each number is the exit status of the command for it.
typedef enum {
  // There is no error.
  XYLON_STATUS_OK = 0,
  // The program failed while it ran.
  XYLON_STATUS_DYNAMIC = 1,
  // The library was called wrongly.
  XYLON_STATUS_USAGE = 2,
  // The program is not valid.
  XYLON_STATUS_STATIC = 3,
  // An input cannot be read or is not well-formed.
  XYLON_STATUS_INPUT = 4,
  // A limit was reached or access was refused.
  XYLON_STATUS_LIMIT = 5,
} xylon_status;

// How much a fault matters.
typedef enum {
  XYLON_SEVERITY_INFO,
  XYLON_SEVERITY_WARNING,
  XYLON_SEVERITY_ERROR,
} xylon_severity;

// What a value is.
typedef enum {
  // No item, or several.
  XYLON_KIND_SEQUENCE,
  XYLON_KIND_ATOMIC,
  XYLON_KIND_DOCUMENT,
  XYLON_KIND_ELEMENT,
  XYLON_KIND_ATTRIBUTE,
  XYLON_KIND_TEXT,
  XYLON_KIND_COMMENT,
  XYLON_KIND_PROCESSING_INSTRUCTION,
  XYLON_KIND_NAMESPACE,
  XYLON_KIND_MAP,
  XYLON_KIND_ARRAY,
  XYLON_KIND_FUNCTION,
} xylon_kind;

// Some bytes. A NUL that is not counted follows them.
typedef struct xylon_buffer xylon_buffer;

// The signal by which one thread ends the runs of others.
typedef struct xylon_cancellation xylon_cancellation;

// The options of a compilation. Threads can share it once it is set up.
typedef struct xylon_compiler xylon_compiler;

// An immutable tree. Threads can share it.
typedef struct xylon_document xylon_document;

// The settings that programs and documents are made with. Each keeps the settings of its time.
// Threads can share an engine once it is set up, and its callbacks are then called on all of them.
typedef struct xylon_engine xylon_engine;

// What has gone wrong.
typedef struct xylon_error xylon_error;

// One thing that is wrong with a document.
typedef struct xylon_fault xylon_fault;

// A compiled expression, query, stylesheet or schema. Threads can share it.
typedef struct xylon_program xylon_program;

// What a validator has found in one document.
typedef struct xylon_report xylon_report;

// A program with its input and settings. It can be started any number of times, on the thread that
// made it.
typedef struct xylon_run xylon_run;

// The schemas that documents are held to. Threads can share it once it is set up.
typedef struct xylon_validator xylon_validator;

// A sequence of items, perhaps of one or none. It is used and freed on the thread that made it.
typedef struct xylon_value xylon_value;

// A string that ends with a NUL. It is in UTF-8, unless it is a path.
typedef const char *xylon_text;

// Gives what is at an absolute URI, in a buffer that Xylon frees. It may return NULL with `*error`
// set, or NULL alone to have Xylon read the URI itself.
typedef xylon_buffer *(*xylon_resolver)(void *context, const char *uri, xylon_error **error);

// Frees the context of a callback, once nothing can call that any more. It may be NULL.
typedef void (*xylon_release)(void *context);

// Takes what a run says besides its result.
typedef void (*xylon_listener)(void *context, xylon_notice notice, const char *text);

// An extension function. It returns a new value, which Xylon frees, or NULL with `*error` set.
// NULL alone is the empty sequence.
typedef xylon_value *(*xylon_function)(void *context,
                                       const xylon_value *const *arguments,
                                       size_t count,
                                       xylon_error **error);

// Puts the next bytes of an input in a buffer, and returns how many: at most `capacity`, and 0 at
// the end. A negative number ends the run with an error.
typedef ptrdiff_t (*xylon_reader)(void *context, void *buffer, size_t capacity);

// Takes the URI and the bytes of an `xsl:result-document`. False ends the run with an error.
typedef bool (*xylon_result_handler)(void *context, const char *uri, const void *data, size_t length);

// Takes the next bytes of a result. False ends the run with an error.
typedef bool (*xylon_writer)(void *context, const void *data, size_t length);

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The version of the library, such as `0.1.0`.
const char *xylon_version(void);

// A copy of some bytes, for a resolver to return.
xylon_buffer *xylon_buffer_new(const void *data, size_t length);

// The bytes.
const void *xylon_buffer_data(const xylon_buffer *buffer);

// The bytes as a string.
const char *xylon_buffer_text(const xylon_buffer *buffer);

// How many bytes there are.
size_t xylon_buffer_length(const xylon_buffer *buffer);

// Frees a buffer.
void xylon_buffer_free(xylon_buffer *buffer);

// A compiler with the default options.
xylon_compiler *xylon_compiler_new(const xylon_engine *engine, xylon_error **error);

// Sets the absolute URI of a source that is given as text. By default it is the working folder.
bool xylon_compiler_set_base_uri(xylon_compiler *compiler, xylon_text uri, xylon_error **error);

// Sets the dialect.
bool xylon_compiler_set_dialect(xylon_compiler *compiler,
                                xylon_dialect dialect,
                                xylon_error **error);

// Sets whether schemas are written in XML Schema 1.0, and not 1.1.
bool xylon_compiler_set_xsd_1_0(xylon_compiler *compiler, bool is_1_0, xylon_error **error);

// Sets whether it is the error `XTSE3430`, not a warning, to declare streaming for what cannot stream.
bool xylon_compiler_set_strict_streaming(xylon_compiler *compiler,
                                         bool is_strict,
                                         xylon_error **error);

// Binds a prefix for XPath or XQuery. The empty one is the default namespace of elements.
bool xylon_compiler_add_namespace(xylon_compiler *compiler,
                                  xylon_text prefix,
                                  xylon_text uri,
                                  xylon_error **error);

// Declares an external variable for XPath or XQuery.
bool xylon_compiler_add_variable(xylon_compiler *compiler, xylon_text name, xylon_error **error);

// Sets a static parameter of a stylesheet to the value of an XPath expression.
bool xylon_compiler_set_static_param(xylon_compiler *compiler,
                                     xylon_text name,
                                     xylon_text xpath,
                                     xylon_error **error);

// Compiles a source.
xylon_program *xylon_compile(const xylon_compiler *compiler,
                             xylon_language language,
                             xylon_text source,
                             xylon_error **error);

// Compiles a file, in the language that its extension names, or loads a bytecode file.
xylon_program *xylon_compile_file(const xylon_compiler *compiler,
                                  xylon_text path,
                                  xylon_error **error);

// Frees a compiler.
void xylon_compiler_free(xylon_compiler *compiler);

// Parses XML in any encoding. `uri` is its absolute URI, or NULL.
xylon_document *xylon_parse(const xylon_engine *engine,
                            const void *data,
                            size_t length,
                            xylon_text uri,
                            xylon_error **error);

// Parses an XML file, which may be compressed with gzip.
xylon_document *xylon_parse_file(const xylon_engine *engine, xylon_text path, xylon_error **error);

// Parses HTML as a browser would. `uri` is its absolute URI, or NULL.
xylon_document *xylon_parse_html(const xylon_engine *engine,
                                 const void *data,
                                 size_t length,
                                 xylon_text uri,
                                 xylon_error **error);

// Parses JSON as maps and arrays.
xylon_value *xylon_parse_json(const xylon_engine *engine,
                              const void *data,
                              size_t length,
                              xylon_error **error);

// The root node, as a value for this thread.
xylon_value *xylon_document_root(const xylon_document *document);

// Frees a document.
void xylon_document_free(xylon_document *document);

// An engine whose programs may read local files, and write under the working folder.
xylon_engine *xylon_engine_new(void);

// An engine whose programs reach no file and no environment variable, apart from the folder of a
// program that comes from a file, and what is then allowed.
xylon_engine *xylon_engine_new_sandbox(void);

// Lets programs and documents read a file or a folder tree.
bool xylon_engine_allow_read(xylon_engine *engine, xylon_text path, xylon_error **error);

// Lets stylesheets write to a file or under a folder.
bool xylon_engine_allow_write(xylon_engine *engine, xylon_text path, xylon_error **error);

// Lets programs and documents read `http` and `https` URIs.
bool xylon_engine_allow_net(xylon_engine *engine, xylon_error **error);

// Sets a limit.
bool xylon_engine_set_limit(xylon_engine *engine,
                            xylon_limit limit,
                            uint64_t value,
                            xylon_error **error);

// Sets which external entities a document may read.
bool xylon_engine_set_entities(xylon_engine *engine, xylon_entities entities, xylon_error **error);

// Sets whether `xi:include` elements are replaced. They may read what entities may.
bool xylon_engine_set_xinclude(xylon_engine *engine, bool includes, xylon_error **error);

// Sets whether an input that has a DOCTYPE is refused.
bool xylon_engine_forbid_doctype(xylon_engine *engine, bool forbids, xylon_error **error);

// Stops the clock at an `xs:dateTime`.
bool xylon_engine_set_now(xylon_engine *engine, xylon_text now, xylon_error **error);

// Sets the implicit time zone: an offset, a name such as `Europe/Paris`, or `local`.
bool xylon_engine_set_timezone(xylon_engine *engine, xylon_text zone, xylon_error **error);

// Adds an XML catalog.
bool xylon_engine_add_catalog(xylon_engine *engine, xylon_text path, xylon_error **error);

// Sets what is asked first for modules, documents and texts that the access rules allow.
bool xylon_engine_set_resolver(xylon_engine *engine,
                               xylon_resolver resolver,
                               void *context,
                               xylon_release release,
                               xylon_error **error);

// Sets where messages, traces and warnings go in place of standard error. NULL drops them.
bool xylon_engine_set_listener(xylon_engine *engine,
                               xylon_listener listener,
                               void *context,
                               xylon_release release,
                               xylon_error **error);

// Lets programs call a function with a signature such as
// `Q{urn:x}half($n as xs:double) as xs:double`. Arguments and results are converted to its types.
bool xylon_engine_add_function(xylon_engine *engine,
                               xylon_text signature,
                               xylon_function function,
                               void *context,
                               xylon_release release,
                               xylon_error **error);

// Frees an engine.
void xylon_engine_free(xylon_engine *engine);

// An error for a callback to raise. Its code is one of the W3C's, or `Q{uri}local`.
xylon_error *xylon_error_new(xylon_text code, xylon_text message);

// The kind of an error.
xylon_status xylon_error_status(const xylon_error *error);

// The code, such as `XPST0008`. One that is neither the W3C's nor Xylon's is `Q{uri}local`.
const char *xylon_error_code(const xylon_error *error);

// What was expected and what was found.
const char *xylon_error_message(const xylon_error *error);

// The code, the message and the place together.
const char *xylon_error_summary(const xylon_error *error);

// What to try next, or NULL.
const char *xylon_error_hint(const xylon_error *error);

// The URI of the module or document where the error is, or NULL if it has no place.
const char *xylon_error_uri(const xylon_error *error);

// The line, counted from 1, or 0 if the error has no place.
size_t xylon_error_line(const xylon_error *error);

// The column in characters, counted from 1, or 0 if the error has no place.
size_t xylon_error_column(const xylon_error *error);

// A further error of the same compilation, counted from 0, or NULL after the last.
const xylon_error *xylon_error_other(const xylon_error *error, size_t index);

// Frees an error.
void xylon_error_free(xylon_error *error);

// Loads the content of a bytecode file.
xylon_program *xylon_program_load(const xylon_engine *engine,
                                  const void *data,
                                  size_t length,
                                  xylon_error **error);

// The content of a bytecode file.
xylon_buffer *xylon_program_to_buffer(const xylon_program *program, xylon_error **error);

// Writes a bytecode file, which appears whole or not at all.
bool xylon_program_save(const xylon_program *program, xylon_text path, xylon_error **error);

// Frees a program.
void xylon_program_free(xylon_program *program);

// Whether the document has no fault of the severity that the validator fails on.
bool xylon_report_is_valid(const xylon_report *report);

// Whether the document has more faults than are listed.
bool xylon_report_is_truncated(const xylon_report *report);

// How many faults are listed.
size_t xylon_report_length(const xylon_report *report);

// A fault, counted from 0, or NULL after the last.
const xylon_fault *xylon_report_fault(const xylon_report *report, size_t index);

// The report as `xylon validate --report json` writes it, for a document that is called `input`.
xylon_buffer *xylon_report_to_json(const xylon_report *report,
                                   xylon_text input,
                                   xylon_error **error);

// Frees a report with its faults.
void xylon_report_free(xylon_report *report);

// Whose rule is broken: `xml`, `xsd` or `schematron`.
const char *xylon_fault_kind(const xylon_fault *fault);

// The `id` of an assertion, the name of an XSD constraint, the code of an error, or NULL.
const char *xylon_fault_id(const xylon_fault *fault);

// How much a fault matters.
xylon_severity xylon_fault_severity(const xylon_fault *fault);

// What is wrong.
const char *xylon_fault_message(const xylon_fault *fault);

// The path of the node, such as `/bill[1]/total[1]`, or NULL.
const char *xylon_fault_path(const xylon_fault *fault);

// The line, counted from 1, or 0 if it is not known.
size_t xylon_fault_line(const xylon_fault *fault);

// The column, counted from 1, or 0 if it is not known.
size_t xylon_fault_column(const xylon_fault *fault);

// A run of a program, with no input.
xylon_run *xylon_run_new(const xylon_program *program, xylon_error **error);

// Makes a document the input.
bool xylon_run_set_document(xylon_run *run, const xylon_document *document, xylon_error **error);

// Makes any item the input.
bool xylon_run_set_input(xylon_run *run, const xylon_value *input, xylon_error **error);

// Makes an XML file the input. Each start of the run reads it, and holds no more than it needs: nodes
// of a large file in the result may lack their lines, and relatives outside them.
bool xylon_run_set_file(xylon_run *run,
                        xylon_text path,
                        xylon_error **error);

// Like `xylon_run_set_file`, for the XML that a reader gives. `uri` is its absolute URI, or NULL.
bool xylon_run_set_reader(xylon_run *run,
                          xylon_reader reader,
                          void *context,
                          xylon_release release,
                          xylon_text uri,
                          xylon_error **error);

// Sets a stylesheet parameter or an external variable. One that the program lacks is ignored.
bool xylon_run_set_param(xylon_run *run,
                         xylon_text name,
                         const xylon_value *value,
                         xylon_error **error);

// Sets a parameter to a text, which takes whatever type the program wants of it.
bool xylon_run_set_param_text(xylon_run *run,
                              xylon_text name,
                              xylon_text text,
                              xylon_error **error);

// Overrides a serialization parameter, such as `indent` with `yes`.
bool xylon_run_set_serialization(xylon_run *run,
                                 xylon_text name,
                                 xylon_text value,
                                 xylon_error **error);

// Starts a stylesheet at a named template; NULL for none.
bool xylon_run_set_initial_template(xylon_run *run, xylon_text name, xylon_error **error);

// Starts a stylesheet in a mode; NULL for its default.
bool xylon_run_set_initial_mode(xylon_run *run, xylon_text name, xylon_error **error);

// Chooses the phase of a Schematron schema; NULL for its default.
bool xylon_run_set_phase(xylon_run *run, xylon_text name, xylon_error **error);

// Sets the absolute URI of the principal result, against which those of others are resolved.
bool xylon_run_set_output_uri(xylon_run *run, xylon_text uri, xylon_error **error);

// Hands secondary results to a handler, in place of writing them to files.
bool xylon_run_set_result_handler(xylon_run *run,
                                  xylon_result_handler handler,
                                  void *context,
                                  xylon_release release,
                                  xylon_error **error);

// Lets a signal end the run, with the error `XYLM0002`.
bool xylon_run_set_cancellation(xylon_run *run,
                                const xylon_cancellation *signal,
                                xylon_error **error);

// Runs the program, and gives its result as it is.
xylon_value *xylon_run_to_value(const xylon_run *run, xylon_error **error);

// Runs the program, and gives the document that its result makes.
xylon_document *xylon_run_to_document(const xylon_run *run, xylon_error **error);

// Runs the program, and gives its serialized result.
xylon_buffer *xylon_run_to_buffer(const xylon_run *run, xylon_error **error);

// Runs the program, and serializes its result to a file that appears whole or not at all.
bool xylon_run_to_file(const xylon_run *run, xylon_text path, xylon_error **error);

// Runs the program, and hands its serialized result to a writer as it comes.
bool xylon_run_write(const xylon_run *run, xylon_writer writer, void *context, xylon_error **error);

// Frees a run.
void xylon_run_free(xylon_run *run);

// A signal that has not been given.
xylon_cancellation *xylon_cancellation_new(void);

// Gives a signal, for good. Any thread may call this, and so may a signal handler.
void xylon_cancel(const xylon_cancellation *signal);

// Frees a signal.
void xylon_cancellation_free(xylon_cancellation *signal);

// A validator for any number of files: XML Schemas, Schematron schemas, their bytecode, and a DTD.
xylon_validator *xylon_validator_new(const xylon_compiler *compiler,
                                     const xylon_text *paths,
                                     size_t count,
                                     xylon_error **error);

// Adds an XML Schema or a Schematron schema that has been compiled.
bool xylon_validator_add_schema(xylon_validator *validator,
                                const xylon_program *schema,
                                xylon_error **error);

// Allows a name for the outermost element. With none, any is allowed.
bool xylon_validator_add_root(xylon_validator *validator, xylon_text name, xylon_error **error);

// Chooses the phase of the Schematron schemas that have it.
bool xylon_validator_set_phase(xylon_validator *validator, xylon_text phase, xylon_error **error);

// Sets a variable that a Schematron schema declares at its top level.
bool xylon_validator_set_param_text(xylon_validator *validator,
                                    xylon_text name,
                                    xylon_text text,
                                    xylon_error **error);

// Sets the least severity that makes a document invalid. By default it is that of an error.
bool xylon_validator_set_fail_on(xylon_validator *validator,
                                 xylon_severity severity,
                                 xylon_error **error);

// Sets how many faults a report lists, by default 1,000. The verdict counts all of them.
bool xylon_validator_set_max_faults(xylon_validator *validator, size_t count, xylon_error **error);

// Validates XML in any encoding. `uri` is its absolute URI, or NULL. What is not well-formed gets a
// report too, so an error means that there is no verdict.
xylon_report *xylon_validate(const xylon_validator *validator,
                             const void *data,
                             size_t length,
                             xylon_text uri,
                             xylon_error **error);

// Validates a file.
xylon_report *xylon_validate_file(const xylon_validator *validator,
                                  xylon_text path,
                                  xylon_error **error);

// Validates a document that has been parsed.
xylon_report *xylon_validate_document(const xylon_validator *validator,
                                      const xylon_document *document,
                                      xylon_error **error);

// Frees a validator.
void xylon_validator_free(xylon_validator *validator);

// An `xs:string`.
xylon_value *xylon_value_new_string(xylon_text text, xylon_error **error);

// An `xs:integer`.
xylon_value *xylon_value_new_integer(int64_t integer);

// An `xs:double`.
xylon_value *xylon_value_new_double(double number);

// An `xs:boolean`.
xylon_value *xylon_value_new_boolean(bool boolean);

// An atomic value, from the local name of a built-in type such as `date`, and its lexical form.
xylon_value *xylon_value_new_atomic(xylon_text type_name, xylon_text text, xylon_error **error);

// The items of some values, one after the other.
xylon_value *xylon_value_new_sequence(const xylon_value *const *values,
                                      size_t count,
                                      xylon_error **error);

// What a value is.
xylon_kind xylon_value_kind(const xylon_value *value);

// How many items a value has.
size_t xylon_value_length(const xylon_value *value);

// An item, counted from 0, or NULL after the last.
xylon_value *xylon_value_item(const xylon_value *value, size_t index);

// The local name of an atomic value's type, such as `date`, or the name of a node. Otherwise NULL.
const char *xylon_value_name(const xylon_value *value);

// Says whether a value is a boolean, and if so stores it.
bool xylon_value_get_boolean(const xylon_value *value, bool *result);

// Says whether a value is an integer that fits, and if so stores it.
bool xylon_value_get_integer(const xylon_value *value, int64_t *result);

// Says whether a value is a number, and if so stores the nearest double.
bool xylon_value_get_double(const xylon_value *value, double *result);

// What `fn:string` gives, in UTF-8.
xylon_buffer *xylon_value_to_string(const xylon_value *value, xylon_error **error);

// Serializes a value in UTF-8 by an output method such as `json`. NULL stands for `adaptive`, which
// can show any value.
xylon_buffer *xylon_value_serialize(const xylon_value *value,
                                    xylon_text method,
                                    xylon_error **error);

// The parent of a node, or the empty sequence. NULL if the value is no node.
xylon_value *xylon_value_parent(const xylon_value *node);

// The children of a node. NULL if the value is no node.
xylon_value *xylon_value_children(const xylon_value *node);

// The attributes of a node. NULL if the value is no node.
xylon_value *xylon_value_attributes(const xylon_value *node);

// How many entries a map has, or members an array. It is 0 for any other value.
size_t xylon_value_size(const xylon_value *value);

// The key of a map's entry, counted from 0, or NULL after the last. An array's keys are from 1 up.
xylon_value *xylon_value_key(const xylon_value *value, size_t index);

// The value of a map's entry or an array's member, counted from 0, or NULL after the last.
xylon_value *xylon_value_member(const xylon_value *value, size_t index);

// Frees a value.
void xylon_value_free(xylon_value *value);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* XYLON_H */
