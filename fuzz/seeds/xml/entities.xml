<!DOCTYPE a [<!ENTITY e "<b>&f;</b>"><!ENTITY f "&#65;"><!ATTLIST b i ID #REQUIRED r IDREFS #IMPLIED>]>
<a k="&f;">&e;<b i="x" r="x y"/></a>
