package xylon.jaxp;

import java.io.StringReader;
import javax.xml.transform.Source;
import javax.xml.transform.stream.StreamSource;
import xylon.Engine;
import xylon.Language;
import xylon.Program;
import xylon.Setting;

/** The program that copies its input, and the engine for which it was compiled. */
record Identity(Engine engine, Program program) {
  /** Version 1.0 has the defaults that users of JAXP expect, and keeps escaping disabled. */
  private static final String STYLESHEET =
      """
      <transform xmlns="http://www.w3.org/1999/XSL/Transform" version="1.0">
        <template match="/"><copy-of select="."/></template>
      </transform>
      """;

  static Identity of(Engine engine) {
    Source source = new StreamSource(new StringReader(STYLESHEET));
    return new Identity(
        engine, engine.with(Setting.WHITESPACE, "keep").compile(Language.XSLT, source));
  }
}
