<?xml version="1.0" encoding="UTF-8"?><root xmlns:xs="http://www.w3.org/2001/XMLSchema"><product type="product-3">
        <foo>SCARF</foo>
    </product></root>