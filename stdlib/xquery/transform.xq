(: A transformation within a run. :)

declare function fn:transform($options as map(*)) as map(*) {
  let $results := xylon:transform($options, fn:static-base-uri())
  let $post-process as (function(xs:string, item()*) as item()*)? := $options?post-process
  return
    if (fn:empty($post-process)) then $results
    else map:merge(
      for $uri in map:keys($results) return map { $uri: $post-process($uri, $results($uri)) }
    )
};
