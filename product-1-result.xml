<?xml version="1.0" encoding="UTF-8"?><root xmlns:xs="http://www.w3.org/2001/XMLSchema"><product type="product-1">
        <foo>BOOT</foo>
    </product><product type="product-1">
        <foo>HAT</foo>
    </product></root>