package xylon.jaxp;

import static org.junit.jupiter.api.Assertions.assertInstanceOf;

import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.transform.TransformerFactory;
import javax.xml.validation.SchemaFactory;
import javax.xml.xpath.XPathFactory;
import org.junit.jupiter.api.Nested;

/** Holds the JDK's processors and Xylon to the same tests, which shows that the tests are right. */
class ContractsTest {
  @Nested
  class JdkTransform extends TransformContract {
    @Override
    TransformerFactory newFactory() {
      return TransformerFactory.newDefaultInstance();
    }
  }

  @Nested
  class XylonTransform extends TransformContract {
    @Override
    TransformerFactory newFactory() {
      return assertInstanceOf(XylonTransformerFactory.class, TransformerFactory.newInstance());
    }
  }

  @Nested
  class JdkPaths extends XPathContract {
    @Override
    XPathFactory newFactory() {
      return XPathFactory.newDefaultInstance();
    }
  }

  @Nested
  class XylonPaths extends XPathContract {
    @Override
    XPathFactory newFactory() {
      return new XylonXPathFactory();
    }
  }

  @Nested
  class JdkValidation extends ValidationContract {
    @Override
    SchemaFactory newSchemaFactory() {
      return SchemaFactory.newDefaultInstance();
    }

    @Override
    DocumentBuilderFactory newBuilderFactory() {
      return DocumentBuilderFactory.newDefaultNSInstance();
    }
  }

  @Nested
  class XylonValidation extends ValidationContract {
    @Override
    SchemaFactory newSchemaFactory() {
      return new XylonSchemaFactory();
    }

    @Override
    DocumentBuilderFactory newBuilderFactory() {
      return DocumentBuilderFactory.newInstance("xylon.jaxp.XylonDocumentBuilderFactory", null);
    }
  }
}
