package xylon.jaxp;

import java.util.Properties;
import javax.xml.transform.ErrorListener;
import javax.xml.transform.Templates;
import javax.xml.transform.Transformer;
import javax.xml.transform.URIResolver;
import xylon.Engine;
import xylon.Program;

/**
 * A program, and what its transformers inherit from the factory. Threads can share it.
 *
 * @param engine has the listener and the resolver that serve where JAXP has none
 * @param indentNumber the width of a level of indentation, or null
 */
record XylonTemplates(
    Program program,
    Engine engine,
    ErrorListener listener,
    URIResolver resolver,
    Object indentNumber)
    implements Templates {
  @Override
  public Transformer newTransformer() {
    return new XylonTransformer(this);
  }

  @Override
  public Properties getOutputProperties() {
    return new OutputProperties(program).toProperties();
  }
}
