package xylon;

import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Pattern;

/** The protocols that one of an engine's settings allows. */
record AccessRule(Engine engine, Setting setting) {
  private static final Set<String> NETWORK = Set.of("http", "https", "ftp", "mailto");

  /** A file on another host is fetched by FTP. */
  private static final Pattern REMOTE_FILE = Pattern.compile("file:[/\\\\]{2}(?!/|localhost/)");

  private boolean isSandbox() {
    return Boolean.parseBoolean(engine.get(Setting.SANDBOX));
  }

  private String protocols() {
    String usual = isSandbox() || setting == Setting.ACCESS_EXTERNAL_DTD ? "" : "local";
    return Objects.requireNonNullElse(engine.get(setting), usual).toLowerCase(Locale.ROOT);
  }

  /** Whether the caller has chosen it. JAXP then wants an error where Xylon would only warn. */
  boolean isStrict() {
    return (isSandbox() || engine.get(setting) != null) && !protocols().equals("local");
  }

  boolean allows(String uri) {
    String lower = uri.toLowerCase(Locale.ROOT);
    String inner = lower.replaceFirst("^(jar:|url:|\\s)+", "");
    String protocol = inner.substring(0, Math.max(inner.indexOf(':'), 0));
    boolean isLocal = !NETWORK.contains(protocol) && !REMOTE_FILE.matcher(inner).lookingAt();
    for (String word : protocols().split(",")) {
      boolean isMatch =
          switch (word.strip()) {
            case "" -> false;
            case "all" -> true;
            case "local" -> isLocal;
            case "file" -> isLocal && protocol.equals("file");
            default -> word.strip().equals(protocol) || lower.startsWith(word.strip() + ":");
          };
      if (isMatch) {
        return true;
      }
    }
    return false;
  }

  XylonException error(String uri) {
    String why = "cannot read " + uri + ": " + refusal();
    return XylonException.of("FODC0002", XylonException.Kind.LIMIT, why);
  }

  /** Why something is refused. */
  String refusal() {
    return setting + " is \"" + protocols() + "\", which does not allow its protocol";
  }
}
