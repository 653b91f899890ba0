"""`screen`: a user's own analysis, over many parameter sets or subnetworks.

screen         the function; start here
checkpoints    the file from which it resumes
fingerprints/  the digests by which that file knows its network and its analysis
"""
