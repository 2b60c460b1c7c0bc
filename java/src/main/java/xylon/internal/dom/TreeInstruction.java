package xylon.internal.dom;

import org.w3c.dom.ProcessingInstruction;

/** A processing instruction of the read-only DOM. */
final class TreeInstruction extends TreeCharacters implements ProcessingInstruction {
  private final String target;

  TreeInstruction(String target, String data) {
    super(data);
    this.target = target;
  }

  @Override
  public short getNodeType() {
    return PROCESSING_INSTRUCTION_NODE;
  }

  @Override
  public String getNodeName() {
    return target;
  }

  @Override
  public String getTarget() {
    return target;
  }
}
