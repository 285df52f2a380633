"""Find and hide the damage in a JPEG file whose bits were changed before it reached us.

structure   the file's headers and its restart intervals
entropy     an interval's coefficients, and the rules of syntax that it breaks
screening   libjpeg's quick opinion, which spares a sound file the rest
alignment   put back the units that an error displaced
brightness  undo the offset that an error leaves in every later unit
vote        the blocks that are beyond mending
diagnosis   all of those in turn
repairing   what callers use
"""

from wirephoto.repair.repairing import Repaired, damage_advice, repair

__all__ = ["Repaired", "damage_advice", "repair"]
