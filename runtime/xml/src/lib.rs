//! Xylon's XML parser and serializers.
