package xylon.internal.bridge;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** The native library, which is loaded from the jar on first use. */
public final class Native {
  static {
    String given = System.getProperty("xylon.library");
    if (given != null) {
      System.load(Path.of(given).toAbsolutePath().toString());
    } else {
      loadFromJar();
    }
  }

  private Native() {}

  /** Makes a request, during which {@code caller} answers questions, and gives the reply. */
  public static native byte[] call(byte[] request, Caller caller);

  private static void loadFromJar() {
    String name = System.mapLibraryName("xylon_java");
    String resource = System.getProperty("os.arch") + "/" + name;
    try (InputStream library = Native.class.getResourceAsStream(resource)) {
      if (library == null) {
        throw new UnsatisfiedLinkError(
            "Xylon's jar has no " + resource + ": build it on this kind of machine");
      }
      // Only its owner can write to the folder, so nobody can swap the file before it is loaded.
      Path folder = Files.createTempDirectory("xylon");
      Path file = folder.resolve(name);
      try {
        Files.copy(library, file);
        System.load(file.toAbsolutePath().toString());
      } finally {
        remove(folder.toFile(), file.toFile());
      }
    } catch (IOException cause) {
      throw new UncheckedIOException("cannot unpack Xylon's native library", cause);
    }
  }

  /** Windows does not let go of a library that is loaded. */
  private static void remove(File folder, File file) {
    if (!(file.delete() && folder.delete())) {
      folder.deleteOnExit();
      file.deleteOnExit();
    }
  }
}
