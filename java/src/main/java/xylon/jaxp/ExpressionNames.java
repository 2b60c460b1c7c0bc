package xylon.jaxp;

import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import xylon.internal.events.Names;

/**
 * The names that an XPath expression may use. JAXP's resolvers cannot list what they know, and
 * Xylon wants to be told before it compiles.
 */
final class ExpressionNames {
  /** A function with a prefix, and the number of arguments in one call of it. */
  record Invocation(String name, int arity) {}

  private static final String NCNAME = "[\\p{L}_][\\p{L}\\p{N}\\p{M}_.\\u00B7-]*+";

  private static final Pattern TOKEN =
      Pattern.compile(
          "'[^']*+'|\"[^\"]*+\"|\\(:.*?:\\)|Q\\{[^}]*+}|=>|%1$s(?::(?:%1$s|\\*))?|\\d++|\\S"
              .formatted(NCNAME),
          Pattern.DOTALL);

  private static final Pattern NAME = Pattern.compile(NCNAME);
  private static final Set<String> BINDERS = Set.of("for", "let", "some", "every", "function");

  final Set<String> prefixes = new HashSet<>();
  final Set<String> variables = new LinkedHashSet<>();
  final Set<Invocation> invocations = new LinkedHashSet<>();

  /** Whether the expression may itself bind some of the variables. */
  final boolean mayBind;

  private final List<String> tokens;

  ExpressionNames(String expression) {
    Stream<String> all = TOKEN.matcher(expression).results().map(MatchResult::group);
    tokens = all.filter(it -> !it.startsWith("(:")).toList();
    mayBind = tokens.stream().anyMatch(BINDERS::contains);
    for (int i = 0; i < tokens.size(); i++) {
      String token = tokens.get(i);
      if (token.startsWith("Q{") || !NAME.matcher(token).lookingAt()) {
        continue;
      }
      String prefix = Names.prefix(token);
      if (!prefix.isEmpty()) {
        prefixes.add(prefix);
      }
      if (token(i - 1).equals("$")) {
        variables.add(token);
      } else if (!prefix.isEmpty() && token(i + 1).equals("(")) {
        invocations.add(new Invocation(token, arity(i + 1) + (token(i - 1).equals("=>") ? 1 : 0)));
      }
    }
  }

  private String token(int position) {
    return position >= 0 && position < tokens.size() ? tokens.get(position) : "";
  }

  /** The number of arguments in the parentheses that open at a token. */
  private int arity(int open) {
    int count = token(open + 1).equals(")") ? 0 : 1;
    int depth = 1;
    for (int i = open + 1; depth > 0 && i < tokens.size(); i++) {
      switch (tokens.get(i)) {
        case "(", "[", "{" -> depth++;
        case ")", "]", "}" -> depth--;
        case "," -> count += depth == 1 ? 1 : 0;
        default -> {}
      }
    }
    return count;
  }
}
