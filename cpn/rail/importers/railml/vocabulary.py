"""What may go unread in silence. Whatever is not listed here is named if it is not read.

The words are those of the railML 2 and 3 schemas (wiki2.railml.org, wiki3.railml.org), and of the
Norwegian extension of railML 2.4.
"""

import re

from cpn.support.xml import Element


def _words(*lines: str) -> frozenset[str]:
    return frozenset(word for line in lines for word in line.split())


# Not about the railway's equipment at all, so not even their references are looked at.
APART = _words("metadata timetable rollingstock infrastructureVisualizations visualizations")

# These only hold other elements, each of which is accounted for.
_GROUPS = _words(
    "railml railML common infrastructure topology functionalInfrastructure interlocking",
    "trackTopology infraAttributes ocp controller network level states",
    "assetsForIL assetsForInterlocking routeReleaseGroupsRear routeReleaseGroupsAhead",
)
_PLURAL = re.compile(r"[a-z]s(IS|IL)?$")

# With all that is in them. `parent/tag` is a tag that bears on signalling elsewhere.
_NO_BEARING = APART | _words(
    # names and administration
    "name additionalName designator typeDesignator assetName objectName external owner",
    "ownerChange organizationalUnits belongsToOperationalPoint hasCommand hasIndication",
    # geometry and positions
    "geometry geoCoord geoMapping radiusChange gradientChange mileageChange positioning",
    "associatedPositioningSystem linearCoordinate geometricCoordinate gmlLocation gmlLocations",
    "linearLocation areaLocation networkLocation locationReference",
    # lines and stations
    "line lineSection crossSection operationalPoint ocpRef trackRef infraAttrGroupRef",
    "propOperational propService propOther propEquipment ocp/area ocp/tsi",
    "functionalInfrastructure/tracks trackTopology/borders",
    "platform platformEdge serviceSection stopPost stoppingPlace",
    # permanent way, structures, power and line speeds
    "tunnel bridge brigde overCrossing underCrossing trackBed gauge gaugeChange trackGauge",
    "clearanceGauge clearanceGaugeChange loadingGauge axleWeight axleWeightChange weightLimit",
    "electrification electrificationChange electrificationSection electrificationSystem",
    "powerTransmission powerTransmissionChange powerSuppliesIL connectedToPowerSupply",
    "trainRadio trainRadioChange epsgCode speedChange speedSection speedProfile speeds",
    # what repeats or explains what is read elsewhere
    "netElement/relation hasExitSignal reasonForConflict signalConstruction",
    "specificIMs specificInfrastructureManagers",
)

# `tag@attribute` is for that element alone. With `=value`, it says what a layout takes for granted.
_SILENT_ATTRIBUTES = _words(
    "id name code description remarks lang version schemaLocation elementNumber model",
    "absPos absPosOffset ocpRef ocpStationRef controllerRef infrastructureManagerRef",
    "radius trackContinueRadius length maxSpeed branchingSpeed joiningSpeed clearance",
    "infrastructure@timetableRef infrastructure@rollingstockRef",
    "ocp@type ocp@number ocp@abbrevation ocp@timezone ocp@parentOcpRef",
    "controller@type controller@technologyType controller@swVersion",
    "track@type track@mainDir bufferStop@type border@type macroscopicNode@flowDirection",
    "switch@dir crossing@dir connection@branchDist spotLocation@applicationDirection",
    "switch@type=ordinarySwitch switch@type=insideCurvedSwitch switch@type=outsideCurvedSwitch",
    "switch@type=threeWaySwitch switch@type=other:unspecified",
    "signal@sight signal@sigSystem signal@ruleCode signal@lamps signal@mounted signal@side",
    "sightDistance trainDetector@dir trackCircuitBorder@dir trackCircuitBorder@insulatedRail",
    "detectionObject medium posInTrack directionDetection axleCounting",
    "trainDetectionElement@type=axleCounter trainDetectionElement@type=insulatedRailJoint",
    "tvdSection@technology tvdSection@frequency switchIL@preferredPosition",
    "numberOfBladeSwitchActuators numberOfFrogSwitchActuators",
    "isNegated=false mustOrShould=must proving=continuously",
    "isKeyLocked=false returnsToPreferredPosition=false remoteOperated=true remoteIndicated=true",
    "disabled=false locksAutomatically=false isBerthingTrack=false",
)

_KINDS = {
    "derailers": "derailer derailerIS derailerIL",
    "level crossings": "levelCrossing levelCrossingIS levelCrossingIL",
    "key locks": "keyLockIS keyLockIL",
    "balises": "balise baliseGroup",
    "train protection": "trainProtectionChange trainProtectionElement",
    "signal boxes, with their aspect sequences": "signalBox",
    "overlaps of no route": "overlap",
    "release groups of no route": "routeReleaseGroupRear routeReleaseGroupAhead",
    "conditions of no route": "routeRelation",
}
KIND_OF = {tag: kind for kind, tags in _KINDS.items() for tag in tags.split()}

REFERENCE = re.compile(r"^ref$|Ref$|^refersTo|^belongsToParent$|^basedOnTemplate$")
TIME_OR_SPEED = re.compile(r"(Time|Delay|Speed)$")


def is_group(element: Element, parent: Element | None) -> bool:
    """Also any list, such as <derailers>. But an empty one in a route may be a word of its own."""
    if parent is None or element.tag in _GROUPS:
        return True
    if not _PLURAL.search(element.tag):
        return False
    holds_lists = parent.tag in (*_GROUPS, "track") or _PLURAL.search(parent.tag)
    return bool(element.children or (holds_lists and not element.attributes))


def has_no_bearing(element: Element, parent: Element | None) -> bool:
    return element.tag in _NO_BEARING or (
        parent is not None and f"{parent.tag}/{element.tag}" in _NO_BEARING
    )


def is_silent(element: Element, attribute: str) -> bool:
    name, value = attribute.rpartition(":")[2], element.get(attribute)
    value = {"0": "false", "1": "true"}.get(value, value)
    forms = (name, f"{name}={value}", f"{element.tag}@{name}", f"{element.tag}@{name}={value}")
    return attribute.startswith("xmlns") or not _SILENT_ATTRIBUTES.isdisjoint(forms)
