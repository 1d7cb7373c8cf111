"""Procedures that exist only to replicate the papers, their slips included. Not a public interface."""
