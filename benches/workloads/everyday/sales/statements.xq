(: Each customer's orders. `statements.xsl` is the same in XSLT. :)
<statements>{
  for $customer in /sales/customers/customer
  return
    <statement for="{$customer/name}">{
      for $order in /sales/orders/order
      where $order/@customer = $customer/@id and $order/@status != "void"
      return
        <order number="{$order/@number}">{
          for $line in $order/line
          return <item>{string(//product[@sku = $line/@sku]/description)}</item>
        }</order>
    }</statement>
}</statements>
