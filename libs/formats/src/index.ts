export * from './documents';
export * from './mime/content-type';
export * from './soap/fault';
export * from './soap/version';
export * from './wsdl/effective';
export * from './wsdl/types';
export { Wsdl } from './wsdl/wsdl';
