package xylon.internal.events;

import java.io.File;
import java.io.IOException;
import java.net.URI;
import java.net.URISyntaxException;
import java.net.URL;
import java.nio.file.Path;
import java.util.regex.Pattern;

/** System identifiers, which may be URIs or the paths of files. */
public final class Uris {
  /** A single letter before a colon is a drive. */
  private static final Pattern SCHEME = Pattern.compile("[A-Za-z][A-Za-z0-9+.-]+:");

  private static final String WORKING_FOLDER = new File("").getAbsoluteFile().toURI().toString();

  private Uris() {}

  /** The absolute URI of a system identifier. For none it is that of the working folder. */
  public static String absolute(String systemId) {
    if (systemId == null || systemId.isEmpty()) {
      return WORKING_FOLDER;
    }
    boolean isUri = SCHEME.matcher(systemId).lookingAt();
    return isUri ? systemId.replace(" ", "%20") : new File(systemId).toURI().toASCIIString();
  }

  /** A reference against a base, which may be null. What cannot be resolved stays as it is. */
  public static String resolve(String base, String reference) {
    try {
      // Unlike URI, URL can resolve within a jar.
      return new URL(new URL(absolute(base)), reference).toString();
    } catch (IOException unknownScheme) {
      return reference;
    }
  }

  /** The local file that an absolute URI names, or null. */
  public static Path toPath(String uri) {
    if (!uri.regionMatches(true, 0, "file:", 0, "file:".length())) {
      return null;
    }
    try {
      return new File(new URI(uri.replace("file://localhost/", "file:/"))).toPath();
    } catch (URISyntaxException | IllegalArgumentException notLocal) {
      return null;
    }
  }
}
