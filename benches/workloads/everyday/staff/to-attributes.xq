(: Child elements become attributes, and empty ones are dropped. `to-attributes.xsl` is the same in XSLT. :)
<rows>{
  for $employee in /staff/employee
  return <row>{for $field in $employee/*[normalize-space()] return attribute {name($field)} {$field}}</row>
}</rows>
