(: A copy without namespaces. `strip-namespaces.xsl` is the same in XSLT. :)
declare function local:strip($node as node()) as node() {
  typeswitch ($node)
    case element() return element {local-name($node)} {$node/(@*, node()) ! local:strip(.)}
    case attribute() return attribute {local-name($node)} {$node}
    default return $node
};

local:strip(*)
